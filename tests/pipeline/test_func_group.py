import json

import numpy as np
import pandas as pd
import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.analyses.hrf.cells import OthersCells
from commissure.analyses.hrf.group import in_one_space, weighted_means
from commissure.analyses.hrf.inputs import name_sets
from commissure.errors import InputError
from commissure.io.dataset.items import Item
from commissure.pipeline.plan import make_plan
from commissure.pipeline.receipts import Receipt
from commissure.settings.loading import validate


def test_runs_are_weighted_by_their_trials_and_gaps_do_not_count():
    values = pd.DataFrame({"amplitude": [1, 2, 3], "trend": [4, np.nan, np.nan]})
    people = weighted_means(values, pd.Series([10, 30, 5]), pd.Series([*"aab"]))
    np.testing.assert_array_equal(people, [[1.75, 4], [3, np.nan]])


def test_a_persons_own_data_do_not_choose_their_cells():
    random = np.random.default_rng(0)
    people = {
        name: [{"numbers": np.arange(400), "sizes": np.ones(400), "z": random.normal(size=400)}]
        for name in "abc"
    }
    before = OthersCells(people).weights("a", people["a"][0])
    people["a"][0]["z"] = 100 * random.normal(size=400)
    np.testing.assert_array_equal(OthersCells(people).weights("a", people["a"][0]), before)
    assert (OthersCells(people).weights("b", people["b"][0]) @ people["a"][0]["z"]) > 100


def test_two_spaces_are_never_mixed():
    spaces = "MNI152NLin6Asym", "MNI152NLin2009cAsym", "MNI152NLin2009cAsym", ""
    people = [
        Receipt("", Item("bold", f"sub-{n}", "", ""), measures={"space": one}) for n, one in enumerate(spaces)
    ]
    space, kept, (note,) = in_one_space(people)
    assert (space, kept) == (spaces[1], people[1:3]) and "sub-0 (MNI152NLin6Asym), sub-3" in note


def test_a_set_is_one_task_at_one_visit():
    stems = (
        "ses-1_task-a_dir-AP_run-10",
        "ses-1_task-a_dir-AP_run-2",
        "ses-1_task-a_dir-PA",
        "ses-2_task-a_acq-x_run-1",
    )
    sets = name_sets([Item("bold", f"sub-1_{stem}", "", "") for stem in stems])
    assert {stem: len(runs) for stem, runs in sets.items()} == {
        "sub-1_ses-1_task-a": 3,
        "sub-1_ses-2_task-a_acq-x": 1,
    }
    assert sets["sub-1_ses-1_task-a"][0].stem.endswith("run-2")


@pytest.fixture
def plan(tmp_path):
    """Plan a derivative of empty images below its raw dataset."""
    (tmp_path / "task-a_events.tsv").write_text(
        "onset\tduration\ttrial_type\trt\n1\t1\tface\t2\n9\t1\thouse\t3\n"
    )
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-1\t30\n")
    folder = tmp_path / "derivatives/fmriprep/sub-1/func"
    folder.mkdir(parents=True)

    def make(*endings, **settings):
        for number, ending in enumerate(endings, 1):
            (folder / f"sub-1_task-a_{ending}_bold.nii.gz").touch()
            (folder / f"sub-1_task-a_{ending}_bold.json").write_text(json.dumps({"EchoTime": number / 100}))
        return make_plan(validate({"input_dir": folder.parents[1]} | settings), CATALOGUE)

    return make


@pytest.mark.parametrize(
    ("used", "others"),
    [
        ("desc-preproc", ["echo-1_desc-preproc", "echo-2_desc-preproc"]),
        ("desc-preproc", ["rec-norm_desc-preproc", "desc-smoothed"]),
        ("space-MNIInfant_cohort-2_res-1_desc-preproc", ["space-MNIInfant_cohort-2_res-2_desc-preproc"]),
    ],
)
def test_versions_of_a_run_count_once_and_the_raw_table_is_found(plan, used, others):
    made = plan(*others, used)
    assert [item.name for item in made.items if item.status != "skipped"] == [
        f"sub-1/func/sub-1_task-a_{used}_bold.nii.gz"
    ]
    assert made.table.endswith("participants.tsv")


def test_a_contrast_that_fits_no_run_is_refused_with_the_conditions(plan):
    plan("desc-preproc", **{"hrf.contrasts": {"a": "face - house; face:rt", "b": "rt"}})
    with pytest.raises(InputError, match=r"'huose'.*by task, a: .*face, house"):
        plan(**{"hrf.contrasts": {"faces": "face - huose"}})
