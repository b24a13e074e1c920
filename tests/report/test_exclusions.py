"""The exclusion list: what it may look like, and its way from the page into the workflow."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.analyses.models.inputs import included
from commissure.errors import InputError
from commissure.io import write_volume
from commissure.io.atomic import write_json
from commissure.io.dataset.items import Item
from commissure.pipeline.plan import Plan, make_plan
from commissure.pipeline.selection import exclude
from commissure.pipeline.study import Study
from commissure.settings.loading import read_config, validate
from commissure.settings.study import Settings
from commissure.simulate.heads import Anatomy, simulate_head

NAMES = "sub-01_T1w", "sub-01_run-2_T1w", "sub-01_task-a_bold", "sub-02_T1w"
ITEMS = [Item(name.split("_")[-1], name.rpartition("_")[0], "", f"in/{name}.nii") for name in NAMES]


def excluded_by(content, folder):
    (folder / "list.tsv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return exclude(ITEMS, Settings(exclude_file=folder / "list.tsv"))[1]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("scan\treason\nsub-01_T1w\tn/a\n", NAMES[:1]),
        ("scan\treason\n", ()),
        ("scan\nsub-01\n", NAMES[:3]),
        ("scan\nsub-01_bold\nSUB-02_t1w.nii.gz\n", NAMES[2:]),
        ("participant_id\n2\n", NAMES[3:]),
        ("participant_id,input,status\nsub-01,in/sub-01_run-2_T1w.nii,flagged\n", NAMES[1:2]),
        ('\ufeffScan;Reason\r\n"sub-02_T1w ";"a; b"\r\n;\r\n', NAMES[3:]),
        ("scan\treason\r\nsub-02_T1w\tbougé\r\n".encode("utf-16"), NAMES[3:]),
    ],
)
def test_a_list_excludes_what_it_names_and_no_more(tmp_path, content, names):
    assert tuple(excluded_by(content, tmp_path)) == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("scan\nsub-03_T1w\n", "list.tsv names sub-03, who is not in the input"),
        ("scan\nsub-01_run-3_T1w\n", "Did you mean 'sub-01_run-2_T1w'"),
        ("sub-01_T1w\nsub-02_T1w\n", "has no column 'scan'"),
        ("scan\treason\n\tblurred\n", "the row with 'blurred' names no scan"),
    ],
)
def test_a_wrong_list_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        excluded_by(content, tmp_path)


def test_a_reason_in_a_guessed_code_page_says_so(tmp_path):
    assert "not UTF-8" in excluded_by("scan,reason\nsub-02,шум\n".encode("cp1251"), tmp_path)["sub-02_T1w"]


def test_own_measures_lose_only_those_with_no_scan_left(tmp_path):
    excluded = excluded_by("scan\nsub-01_T1w\nsub-02_T1w\n", tmp_path)
    assert included(
        Study(Plan(Settings(), ITEMS, ["sub-01", "sub-02"], [], excluded=excluded), CATALOGUE)
    ) == ["sub-01"]


def test_no_other_echo_takes_the_place_of_an_excluded_run(tmp_path):
    (folder := tmp_path / "sub-01/func").mkdir(parents=True)
    for name in "echo-1_bold.nii", "echo-2_bold.nii", "events.tsv":
        (folder / f"sub-01_task-a_{name}").touch()
    plan = make_plan(Settings(input_dir=tmp_path, exclude=["sub-01_task-a_echo-2_bold"]), CATALOGUE)
    assert [item.status for item in plan.items] == ["skipped", "skipped"]


def test_the_saved_settings_read_back_as_they_were(tmp_path):
    given = {
        "participant_label": ["010"],
        "hrf.tolerance": 1e-7,
        "hrf.high_pass": None,
        "midplane.curved": False,
        "group.models": {"no": {"formula": "age", "contrasts": {"on": "age"}}},
    }
    settings = validate(given)
    write_json(settings.model_dump(mode="json"), tmp_path / "settings.json")
    assert validate(read_config(tmp_path / "settings.json")) == settings


def test_the_saved_list_and_the_shown_command_redo_the_group_alone(page, tmp_path):
    dataset, output = tmp_path / "Zoë's $(scans)", tmp_path / "results"
    for n in range(1, 5):
        head = simulate_head(Anatomy(horizontal_skew_deg=n), spacing_mm=3, seed=n)
        write_volume(head.scan, dataset / f"sub-0{n}.nii")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def call(*command):
        done = subprocess.run(command, cwd=output, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def people():
        return list(pd.read_csv(output / "group/asymmetry/flat/scores.tsv", sep="\t")["participant_id"])

    output.mkdir()
    settings = "--set", "exclude=sub-01", "--set", "midplane.curved=false", "--set", "group.permutations=100"
    call("commissure", "run", dataset, ".", "--cores", "1", *settings)
    assert people() == ["sub-02", "sub-03", "sub-04"]
    output = output.rename(tmp_path / "moved results")
    before = {file: file.stat().st_mtime_ns for file in output.glob("sub-*/anat/*")}

    page.goto((output / "report.html").as_uri())
    page.uncheck("tr[data-scan=sub-01_T1w] input")
    page.check("figure[data-scan=sub-03_T1w] input")
    page.fill("#marked .why", "blurred")
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(output / download.value.suggested_filename)
    assert "was not used" in call("commissure", "run", dataset, ".", "--cores", "1", *settings)
    call("sh", "-c", page.inner_text("#command") + " --cores 1")

    assert people() == ["sub-01", "sub-02", "sub-04"]
    assert before == {file: file.stat().st_mtime_ns for file in before}
    assert "Excluded by the list exclusions.tsv: blurred" in (output / "status.tsv").read_text()
    page.reload()
    assert page.locator("tr:has(:checked) a").all_inner_texts() == ["sub-03"]
    assert page.locator("#pending").is_hidden()
    links = page.locator("a[href]:not([href^='#'])").evaluate_all(
        "all => all.map(a => a.getAttribute('href'))"
    )
    assert all((output / link).is_file() for link in links)
    assert "3 to use, 1 to skip" in call(
        "commissure", "check", dataset, "--set", "exclude_file=exclusions.tsv"
    )

    assert "was not used" in call("commissure", "run", dataset, ".", "--cores", "1", *settings)
    page.reload()
    assert "exclusions.tsv lies in the output folder" in page.inner_text("ul.note")
