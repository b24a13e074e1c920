import pytest

from commissure.errors import InputError
from commissure.io.dataset.companions import find_companions
from commissure.io.dataset.listing import list_dataset
from commissure.io.landmarks.slicer import read_markups, write_markups
from commissure.io.tables.rows import write_rows


def make(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(b"")
    return root


def stems(root):
    return {item.stem: item.status for item in list_dataset(root)}


def test_bids_with_uneven_sessions_and_clutter(tmp_path):
    wanted = [
        "sub-01/ses-a/anat/sub-01_ses-a_run-1",
        "sub-01/ses-b/anat/sub-01_ses-b_acq-x",
        "sub-02/anat/sub-02",
    ]
    clutter = (
        "sub-02/anat/._sub-02_T1w.nii.gz",
        "sub-02/anat/sub-02_T2w.nii",
        "derivatives/x/sub-03/anat/sub-03_T1w.nii",
    )
    items = list_dataset(make(tmp_path, *(f"{name}_T1w.nii.gz" for name in wanted), *clutter))
    assert [f"{item.folder}/{item.stem}" for item in items] == wanted


def test_plain_files_and_their_repeats(tmp_path):
    make(tmp_path, "p07_visit1_T1.nii", "p07_visit2_T1.nii", "José b.mgz", "p07_T2.nii", "sub-3_T1w.nii.gz")
    found = {
        "sub-p07_ses-1": "ok",
        "sub-p07_ses-2": "ok",
        "sub-Joseb": "ok",
        "sub-3": "ok",
        "sub-p07T2": "skipped",
    }
    assert stems(tmp_path) == found


def test_subject_folders(tmp_path):
    make(tmp_path, "a/T1.nii", "a/T1_brain.nii", "a/flair.nii", "b/mri/orig.mgz", "b/mri/aseg.mgz")
    make(tmp_path, "c/one.nii", "c/two.nii", "d/IM0001.dcm")
    items = list_dataset(tmp_path)
    assert [item.name for item in items if item.status == "ok"] == ["a/T1.nii", "b/mri/orig.mgz"]
    assert "clearly the T1" in items[2].reason
    assert "dcm2niix" in items[3].reason


def test_twins_strays_and_empty_links_fail_alone(tmp_path):
    make(tmp_path, "sub-1/anat/sub-1_T1w.nii", "sub-1/anat/sub-1_T1w.nii.gz", "sub-2/anat/sub-9_T1w.nii")
    make(tmp_path, "sub-3/anat/x.json", "sub-4/anat/sub-4_T1w.nii")
    (tmp_path / "sub-3/anat/sub-3_T1w.nii.gz").symlink_to("../../.git/annex/nothing")
    reasons = {item.stem: item.reason for item in list_dataset(tmp_path)}
    assert "would both be" in reasons["sub-1"]
    assert "another subject" in reasons["sub-2"]
    assert "datalad get" in reasons["sub-3"]
    assert reasons["sub-4"] == ""


def test_a_folder_of_dicom_points_to_dcm2niix(tmp_path):
    (tmp_path / "IM1").write_bytes(bytes(128) + b"DICM")
    with pytest.raises(InputError, match="dcm2niix"):
        list_dataset(tmp_path)


@pytest.fixture
def scans(tmp_path):
    names = "sub-01/anat/sub-01", "sub-02/ses-1/anat/sub-02_ses-1", "sub-02/ses-2/anat/sub-02_ses-2"
    return list_dataset(make(tmp_path / "in", *(f"{name}_T1w.nii" for name in names)))


def test_fmripreps_native_masks_are_matched_and_a_shared_one_is_refused(tmp_path, scans):
    own = "sub-01/anat/sub-01_desc-brain_mask.nii.gz"
    others = (
        "sub-01/anat/sub-01_space-MNI_desc-brain_mask.nii.gz",
        "sub-01/func/sub-01_task-a_desc-brain_mask.nii.gz",
    )
    found = find_companions(scans, masks=make(tmp_path / "m", own, *others, own.replace("01", "02")))
    assert found.by_stem["sub-01"]["mask"]["path"].endswith(own)
    assert set(found.problems) == {"sub-02_ses-1", "sub-02_ses-2"}


@pytest.mark.parametrize("extension", ["tsv", "fcsv", "mrk.json"])
def test_landmarks_come_back_in_ras(tmp_path, scans, extension):
    points, path = {"AC": [1.5, 2, 3], "PC": [1, -24, 4]}, tmp_path / f"c/sub-02_ses-2_landmarks.{extension}"
    if extension == "tsv":
        write_rows(["Name", "X", "Y", "Z"], [(name.lower(), *xyz) for name, xyz in points.items()], path)
    else:
        write_markups(points, path)
        assert "-1.5" in path.read_text()
    assert (
        find_companions(scans, corrections=path.parent).by_stem["sub-02_ses-2"]["landmarks"]["points"]
        == points
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("sub-02_lesion.nii", "could belong"),
        ("sub-1_lesion.nii", "sub-01"),
        ("sub-01_lesion.seg.nrrd", "Save images as NIfTI"),
        ("sub-01_T1w.nii.gz", "does not say what it is"),
        ("sub-01_space-ACPC_lesion.nii", "another space"),
    ],
)
def test_a_correction_without_one_owner_or_meaning_is_refused(tmp_path, scans, name, cause):
    with pytest.raises(InputError, match=cause):
        find_companions(scans, corrections=make(tmp_path / "c", name))


def test_a_file_saved_by_slicer(real_data):
    first = read_markups(real_data / "landmark-files/slicer-afids/valid.fcsv")[0]
    assert (first.description, first.position) == ("AC", (-0.0759772, 3.274982, -4.279742))


def test_of_fmripreps_versions_of_a_run_the_preprocessed_one_is_used(tmp_path):
    make(tmp_path, *(f"sub-1/func/sub-1_task-a_desc-{desc}_bold.nii" for desc in ("denoised", "preproc")))
    assert [item.status for item in list_dataset(tmp_path)] == ["skipped", "ok"]


def test_a_brainstem_lesion_is_no_brain_mask(tmp_path, scans):
    folder = make(tmp_path / "c", "sub-01_brainstem_lesion.nii")
    assert list(find_companions(scans, corrections=folder).by_stem["sub-01"]) == ["lesion"]
