"""Which images count as scans."""

import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.errors import InputError
from commissure.pipeline.plan import make_plan
from commissure.settings.study import Settings


@pytest.fixture
def plan(tmp_path):
    def reasons(names, **settings):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        made = make_plan(Settings(input_dir=tmp_path, level="participant", **settings), CATALOGUE)
        by_name = {item.name: item.reason for item in made.items}
        return [by_name[name] for name in names]

    return reasons


def bids(*entities):
    return [f"sub-GD/anat/sub-GD_{words}T1w.nii.gz" for words in entities]


def test_contrast_chunks_phase_and_ignored_files_are_skipped_with_their_reason(plan, tmp_path):
    (tmp_path / ".bidsignore").write_text("# moved\r\n*acq-bad*\r\n!*acq-badge*\r\nsub-02/\r\n")
    names = bids("", "ce-none_", "acq-badge_", "ce-gad_", "chunk-1_", "part-phase_", "rec-phase_", "acq-bad_")
    reasons = plan([*names, "sub-02/anat/sub-02_T1w.nii"])
    assert reasons[:3] == ["", "", ""]
    words = "select.t1=ce-gad", "chunk", "magnitude", "magnitude", ".bidsignore", ".bidsignore"
    assert all(word in reason for word, reason in zip(words, reasons[3:], strict=True))


def test_an_empty_bidsignore_ignores_nothing(plan, tmp_path):
    (tmp_path / ".bidsignore").touch()
    assert plan(bids("")) == [""]


@pytest.mark.parametrize(
    ("names", "used"),
    [
        (bids("echo-10_", "echo-2_", "run-2_echo-3_"), [1, 2]),
        (bids("echo-1_", "echo-2_", ""), [2]),
        (bids("inv-1_", "inv-2_"), [1]),
        (["a_T1_e1.nii", "a_T1_e2.nii", "a_T1_e1_ph.nii", "b_T1_gd.nii", "c_t1ce.nii", "GD_T1.nii"], [0, 5]),
        (["a/mprage_e1.nii", "a/mprage_e2.nii", "a/mprage_post_contrast.nii"], [0]),
        (
            [f"sub-1_{words}_T1w.nii" for words in ("echo-1", "echo-2", "ce-gad", "part-phase", "chunk-1")],
            [0],
        ),
        (["study_e1.nii", "study_e2.nii"], [0, 1]),
    ],
)
def test_one_acquisition_counts_once(plan, names, used):
    assert [number for number, reason in enumerate(plan(names)) if not reason] == used


def test_a_setting_chooses_by_any_entity(plan):
    names = bids("acq-a_", "acq-a_run-01_", "acq-a_run-02_", "acq-b_", "acq-a_ce-gad_")
    assert [not reason for reason in plan(names, select={"t1": "acq-a,run-1,run-none"})] == [1, 1, 0, 0, 0]
    assert [not reason for reason in plan(names, select={"t1": "ce-gad"})] == [0, 0, 0, 0, 1]
    assert plan(bids("echo-1_", "echo-2_"), select={"t1": "echo-2"})[1] == ""
    with pytest.raises(InputError, match="Did you mean 'acq-a'"):
        plan(names, select={"t1": "acq-aa"})
