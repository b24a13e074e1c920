from types import SimpleNamespace

import numpy as np
import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.anat.quality import grid_doubts
from commissure.errors import InputError
from commissure.io.atomic import write_json, write_text
from commissure.io.dataset.items import Item
from commissure.pipeline.outputs import receipt
from commissure.pipeline.plan import Plan
from commissure.pipeline.selection import choose_sessions
from commissure.pipeline.study import Study
from commissure.settings.study import Settings


def study_of(*sizes):
    items = [Item("T1w", f"sub-{n}", "", "", megavoxels=size) for n, size in enumerate(sizes)]
    return Study(Plan(Settings(), items, [item.stem for item in items], ["asymmetry"]), CATALOGUE)


def test_resources_follow_the_images_size_and_grow_on_a_retry():
    memory = study_of(1, 40).sized("T1w", 500, 25)
    small, large = SimpleNamespace(stem="sub-0"), SimpleNamespace(stem="sub-1")
    assert [memory(small, 1), memory(large, 1), memory(large, 3)] == [525, 1500, 6000]


def test_a_rule_gets_only_its_own_settings():
    chosen = study_of().uses("seed", "registration.method", "registration.model")
    assert chosen == {"seed": 0, "registration": {"method": "ml", "model": None}}


def test_thick_slices_are_flagged():
    assert "5.0 mm" in grid_doubts(np.array([0.9, 0.9, 5]))[0]
    assert not grid_doubts(np.array([2.0, 2, 2]))


def test_group_results_that_a_call_does_not_refresh_are_named(tmp_path):
    for stage, name in ("asymmetry_group", "asymmetry/flat/a.tsv"), ("callosum_group", "callosum/b.tsv"):
        write_text("", tmp_path / "group" / name)
        write_json({"files": {f"group/{name}": ""}}, tmp_path / receipt(stage, "group"))
    study = Study(Plan(Settings(output_dir=tmp_path), [], [], ["asymmetry"]), CATALOGUE)
    study.want("group", "asymmetry_group")
    assert study.left_behind() == ["group/callosum"]
    (tmp_path / "group/callosum/b.tsv").unlink()
    assert not study.left_behind()


def test_other_sessions_are_skipped_and_a_scan_outside_any_stays():
    items = [Item("T1w", stem, "", "") for stem in ("sub-1", "sub-1_ses-01", "sub-1_ses-02")]
    assert [item.status for item in choose_sessions(items, ["1"])] == ["ok", "ok", "skipped"]
    assert choose_sessions(items, []) == items
    with pytest.raises(InputError, match="names 3"):
        choose_sessions(items, ["ses-02", "3"])
