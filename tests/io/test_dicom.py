import gzip
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest

from commissure.errors import InputError
from commissure.geometry import Volume
from commissure.geometry.frames import frame
from commissure.io import read_volume
from commissure.io.dataset import listing
from commissure.io.dataset.dicom import convert_series, find_series
from commissure.io.dataset.listing import list_dataset

BOX = Volume(np.random.default_rng(0).integers(0, 999, (6, 8, 40)), frame(np.array([2, 1.5, 3]), (-9, 4, 7)))


def used(root):
    return [item.stem for item in list_dataset(root) if item.status == "ok"]


def test_t1_series_are_chosen_by_their_headers_not_their_names(tmp_path, write_dicom):
    others = {
        2: {
            "ScanningSequence": "SE",
            "RepetitionTime": 3200,
            "EchoTime": 400,
            "SeriesDescription": "t1 spare",
        },
        3: {"ScanningSequence": ["SE", "IR"], "RepetitionTime": 5000, "EchoTime": 390, "InversionTime": 1800},
        4: {"ScanningSequence": "EP"},
        5: {"ImageType": ["ORIGINAL", "PRIMARY", "P"]},
        6: {"ImageType": ["DERIVED", "PRIMARY", "MPR"]},
        7: {"SeriesDescription": "AAHead_Scout"},
        8: {"ImageType": ["ORIGINAL", "PRIMARY", "M", "ND"], "AcquisitionTime": "090900"},
        9: {},
        10: {"ContrastBolusAgent": "Gadovist"},
    }
    for number, fields in others.items():
        write_dicom(BOX, tmp_path / "p07", number=number, **fields)
    items = {item.stem: item for item in list_dataset(tmp_path)}
    assert used(tmp_path) == ["sub-p07", "sub-p07_ce-agent"]
    assert items["sub-p07"].name == "p07 (series 9 head)"
    assert "series 9" in items["sub-p07_run-8"].reason


def test_people_visits_and_repeats_are_told_apart_in_any_layout(tmp_path, write_dicom):
    for folder, patient, study, number in ("a", "x", "1", 1), ("a", "x", "2", 1), ("b", "x", "3", 1):
        write_dicom(BOX, tmp_path / "folders" / folder / study, patient=patient, study=study, number=number)
    assert used(tmp_path / "folders") == ["sub-a_ses-1", "sub-a_ses-2", "sub-b"]
    for number in 1, 2:
        write_dicom(BOX, tmp_path / f"series/{number}", number=number)
        write_dicom(BOX, tmp_path / "heap", patient=f"p{number}")
    assert used(tmp_path / "series") == ["sub-p1_run-1", "sub-p1_run-2"]
    assert used(tmp_path / "heap") == ["sub-p1", "sub-p2"]


def test_a_person_without_a_t1_series_or_without_the_extra_is_told_so(tmp_path, write_dicom, monkeypatch):
    write_dicom(BOX, tmp_path / "a", ScanningSequence="EP")
    assert "No series is a whole T1 scan: series 1 head" in list_dataset(tmp_path)[0].reason
    monkeypatch.setattr(listing, "can_read_dicom", lambda: False)
    assert "[dicom]" in list_dataset(tmp_path)[0].reason


def test_conversion_keeps_each_voxel_in_its_place_and_takes_the_first_echo(tmp_path, write_dicom):
    write_dicom(BOX, folder := tmp_path / "in/a", EchoNumbers=1)
    write_dicom(BOX.with_data(BOX.data // 2), folder, EchoNumbers=2, EchoTime=5)
    write_dicom(BOX.with_data(BOX.data // 3), folder, number=2, ScanningSequence="EP")
    (item,) = list_dataset(tmp_path / "in")
    convert_series(folder, item.series, tmp_path / "a.nii.gz")
    converted = read_volume(tmp_path / "a.nii.gz")
    assert np.array_equal(converted.data, BOX.data) and np.allclose(converted.affine, BOX.affine)
    for lost in folder.glob("*_20"):
        lost.unlink()
    with pytest.raises(InputError, match="missing"):
        convert_series(folder, item.series, tmp_path / "b.nii.gz")


def test_real_headers_of_an_enhanced_mprage_and_of_diffusion(tmp_path):
    pytest.importorskip("pydicom")
    samples = Path(nib.__file__).parent / "nicom/tests/data"
    for name in "philips_mprage", "siemens_dwi_0":
        if not (samples / f"{name}.dcm.gz").exists():
            pytest.skip("this NiBabel lacks its DICOM samples")
        (tmp_path / name).write_bytes(gzip.decompress((samples / f"{name}.dcm.gz").read_bytes()))
    (mprage,), (diffusion,) = (find_series([path]) for path in sorted(tmp_path.iterdir()))
    assert (mprage.objection, mprage.slices, mprage.is_enhanced) == ("", 176, False)
    assert not diffusion.is_t1_weighted
