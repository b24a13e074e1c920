import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

for variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real public scans, which is not part of the repository."""
    folder = os.environ.get("COMMISSURE_TEST_DATA")
    if not folder:
        pytest.skip("COMMISSURE_TEST_DATA does not name the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def prepared():
    """The template and its commissure model."""
    from commissure.io import load_template

    return load_template()


@pytest.fixture(scope="session")
def write_dicom():
    """Write axial slices of an RAS+ volume without obliquity, as a scanner stores an MPRAGE: in LPS, a file each."""
    pydicom = pytest.importorskip("pydicom")
    pytest.importorskip("dcm2niix")

    def write(volume, folder, *, number=1, patient="p1", study="1", **fields):
        folder.mkdir(parents=True, exist_ok=True)
        shared = {
            "Modality": "MR",
            "Manufacturer": "SIEMENS",
            "SOPClassUID": pydicom.uid.MRImageStorage,
            "ImageType": ["ORIGINAL", "PRIMARY", "M"],
            "ScanningSequence": ["GR", "IR"],
            "RepetitionTime": 2300,
            "EchoTime": 3,
            "InversionTime": 900,
            "FlipAngle": 9,
            "PatientID": patient,
            "StudyDate": f"2020010{study}",
            "AcquisitionTime": f"09{number:02}00",
            "StudyInstanceUID": pydicom.uid.generate_uid(entropy_srcs=[patient, study]),
            "SeriesInstanceUID": pydicom.uid.generate_uid(entropy_srcs=[patient, study, f"/{number}"]),
            "SeriesNumber": number,
            "SeriesDescription": "head",
            "ImageOrientationPatient": [1, 0, 0, 0, 1, 0],
            "PixelSpacing": volume.spacing[[1, 0]].tolist(),
            "SliceThickness": volume.spacing[2],
        } | fields
        for k in range(volume.data.shape[2]):
            image = pydicom.Dataset()
            image.update(shared | {"InstanceNumber": k + 1})
            corner = volume.affine @ [volume.data.shape[0] - 1, volume.data.shape[1] - 1, k, 1]
            image.ImagePositionPatient = (corner[:3] * [-1, -1, 1]).round(4).tolist()
            image.set_pixel_data(volume.data[::-1, ::-1, k].T.astype("uint16"), "MONOCHROME2", 16)
            name = f"IM{patient}{study}{number}{shared['EchoTime']}_{k}"
            image.save_as(folder / name, enforce_file_format=True)

    return write


@pytest.fixture(scope="session")
def check_pages():
    """Assert that on an output folder's pages each finding leads to a figure, and each figure has a file of its own."""

    def check(folder):
        for page in [*Path(folder).glob("report.html"), *Path(folder).glob("sub-*.html")]:
            html = page.read_text("utf-8")
            figures = re.findall(r'<figure id="(figure-\d+)">\s*<a class="picture" href="([^"]+)"', html)
            assert len(dict(figures)) == len(figures), f"two figures of {page.name} share a file"
            for listed in re.findall(r'<ul class="findings">(.*?)</ul>', html, re.DOTALL):
                for finding in re.findall(r"<li>(.*?)</li>", listed, re.DOTALL):  # warnings have a class
                    assert (links := re.findall(r'href="#(figure-\d+)"', finding)), finding
                    assert all((page.parent / unquote(dict(figures)[link])).exists() for link in links)

    return check


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@pytest.fixture
def page(browser):
    """A new profile's tab. A network request, a missing file, a script's error or a dialog fails the test."""
    with browser.new_context(viewport={"width": 1200, "height": 900}, offline=True) as context:
        tab, trouble = context.new_page(), []
        tab.on(
            "request", lambda one: one.url.startswith(("file:", "data:", "blob:")) or trouble.append(one.url)
        )
        tab.on("requestfailed", lambda one: "ABORTED" in one.failure or trouble.append(one.url))
        tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        tab.on("pageerror", lambda error: trouble.append(error))
        yield tab
        assert not trouble
