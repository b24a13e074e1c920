"""One simulated study, run and then changed as a user would. Each test leaves it up to date for the next."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from commissure.io import read_pose, read_volume, write_volume
from commissure.io.landmarks.slicer import write_markups

SCRIPT = "<img src=x onerror=alert(1)>"


def table(path):
    return pd.read_csv(path, sep="\t")


@pytest.fixture(scope="module")
def study(tmp_path_factory, simulated_study, commissure, stamps):
    """Four people, the first with two scans; a fifth's scan is cut short. The first call is killed."""
    root = tmp_path_factory.mktemp("study") / 'José\'s $(scans) "here"'
    dataset, output = simulated_study(root / "in", 5), root / "out put"
    scan = dataset / "sub-01/anat/sub-01_T1w.nii.gz"
    shutil.copy(scan, scan.with_name("sub-01_run-2_T1w.nii.gz"))
    broken = dataset / "sub-05/anat/sub-05_T1w.nii.gz"
    broken.write_bytes(broken.read_bytes()[:9000])
    people = table(dataset / "participants.tsv").assign(
        group=[SCRIPT, "control", SCRIPT, "control", "control"]
    )
    people.to_csv(dataset / "participants.tsv", sep="\t", index=False)
    (root / "fixes").mkdir()
    arguments = (
        "run",
        dataset,
        output,
        "--set",
        "group.formula=group",
        "--set",
        f"corrections={root / 'fixes'}",
    )
    inputs = sorted(dataset.rglob("*"))

    with subprocess.Popen([sys.executable, "-m", "commissure", *arguments], start_new_session=True) as first:
        while first.poll() is None and not list(output.glob("sub-*/anat/*_mask.nii.gz")):
            time.sleep(0.02)
        os.killpg(first.pid, signal.SIGKILL)

    class Study:
        def redone(self, *more, status=3):
            before = stamps(output)
            self.said = commissure(*arguments, *more, status=status)
            return {name for name, stamp in stamps(output).items() if before.get(name) != stamp}

    study = Study()
    study.dataset, study.output, study.fixes = dataset, output, root / "fixes"
    study.redone()
    assert sorted(dataset.rglob("*")) == inputs
    return study


def test_a_killed_call_resumes_and_a_broken_scan_costs_only_itself(study):
    status = table(study.output / "status.tsv").set_index("participant_id")
    assert list(status["status"]) == ["ok"] * 5 + ["failed"]
    assert "sub-05_T1w.nii.gz is damaged" in status["reason"]["sub-05"]
    assert not list(study.output.glob("sub-05/anat/*")) + list(study.output.glob("sub-*/*/.partial*"))
    assert "The 1 failed input cannot count" in (study.output / "report.html").read_text()


def test_two_scans_are_one_person_and_the_planted_torque_is_found(study):
    scores = table(study.output / "group/asymmetry/flat/scores.tsv")
    assert list(scores["participant_id"]) == ["sub-01", "sub-02", "sub-03", "sub-04"]
    assert np.corrcoef(scores["torque"], [1, 2, 3, 4])[0, 1] > 0.99
    models = table(study.output / "group/asymmetry/flat/models.tsv").set_index(["response", "term"])
    assert models["t"]["torque", "mean"] == pytest.approx(scores["torque"].mean() / scores["torque"].sem())


def test_the_report_works_in_a_browser_after_a_move(study, tmp_path):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    moved = shutil.copytree(
        study.output, tmp_path / "moved", ignore=shutil.ignore_patterns("work", ".snakemake")
    )
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        trouble = []
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url),
        )
        for event in "dialog", "pageerror", "requestfailed":
            page.on(event, lambda what: trouble.append(what))
        page.goto((moved / "report.html").as_uri())
        assert SCRIPT in page.inner_text("main")
        assert page.locator("tbody tr").first.inner_text().startswith("sub-05")
        for link in None, "sub-02":
            if link:
                page.goto(page.get_by_role("link", name=link, exact=True).first.evaluate("a => a.href"))
            decoded = "Promise.all([...document.images].map(i => (i.loading = 'eager', i.decode())))"
            assert len(page.evaluate(decoded)) >= 5
        assert not trouble


def test_an_unchanged_call_does_nothing(study):
    assert not study.redone("--cores", "1")


def test_a_deleted_result_is_made_again_with_the_same_numbers(study):
    curve = study.output / "sub-02/anat/sub-02_desc-flat_asymmetry.tsv"
    before = curve.read_bytes(), (study.output / "group/asymmetry/flat/slices.tsv").read_bytes()
    curve.unlink()
    redone = study.redone()
    assert (curve.read_bytes(), (study.output / "group/asymmetry/flat/slices.tsv").read_bytes()) == before
    assert all(name.startswith(("sub-02", "group", "report")) and "mask" not in name for name in redone)


def test_a_correction_redoes_only_its_scan_and_the_group(study):
    path = study.output / "sub-03/anat/sub-03_desc-acpc_registration.json"
    ours = read_pose(path)
    points = {"AC": ours.ac + np.array([0, 1, 1]), "PC": ours.pc, "midline": ours.midline}
    write_markups(points, study.fixes / "sub-03_landmarks.mrk.json")
    redone = study.redone()
    assert np.allclose(json.loads(path.read_text())["ac"], points["AC"])
    assert all(name.startswith(("sub-03", "group", "report")) and "mask" not in name for name in redone)
    assert "group/asymmetry/curved/scores.tsv" in redone
    assert "Corrected" in (study.output / "sub-03.html").read_text()
    assert "sub-03 (landmarks)" in (study.output / "report.html").read_text()


def test_an_excluded_subject_leaves_the_group_and_a_singular_model_is_explained(study):
    redone = study.redone(
        "--set", "exclude=sub-04,sub-05", "--set", "group.formula=group + sex + age", status=0
    )
    assert not [name for name in redone if "/anat/" in name]
    assert list(table(study.output / "group/asymmetry/flat/scores.tsv")["participant_id"]) == [
        "sub-01",
        "sub-02",
        "sub-03",
    ]
    assert "Only the mean asymmetry was tested" in study.said


def test_plain_snakemake_with_own_masks_until_a_stage_and_mcmc(study, tmp_path):
    mask = read_volume(study.output / "sub-02/anat/sub-02_desc-brain_mask.nii.gz")
    mask.data[:, :, -24:] = 0
    write_volume(mask, tmp_path / "masks/sub-02_desc-brain_mask.nii.gz")
    config = {"input_dir": str(study.dataset), "output_dir": str(tmp_path / "out"), "participant_label": "02"}
    config |= {
        "mask": {"folder": str(tmp_path / "masks")},
        "registration": {"method": "mcmc", "chains": 2, "draws": 30},
    }
    (tmp_path / "study.json").write_text(json.dumps(config))
    snakefile = Path(__file__).parents[2] / "Snakefile"
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        snakefile,
        "--cores",
        "1",
        "--configfile",
        "study.json",
    ]
    subprocess.run([*command, "--until", "extract_brain"], cwd=tmp_path, check=True)
    anat = tmp_path / "out/sub-02/anat"
    assert np.array_equal(read_volume(anat / "sub-02_desc-brain_mask.nii.gz").data, mask.data)
    assert not list(anat.glob("*registration.json"))
    subprocess.run(command, cwd=tmp_path, check=True)
    assert len(table(anat / "sub-02_desc-acpc_posterior.tsv")) == 8
    curve = table(anat / "sub-02_desc-curved_asymmetry.tsv")
    assert (
        (curve["eta_lower"] < curve["eta_smooth"]) & (curve["eta_smooth"] < curve["eta_upper"])
    ).mean() > 0.9
    assert "have not converged" in table(tmp_path / "out/status.tsv")["reason"][0]
    assert "needs 3 people" in (tmp_path / "out/report.html").read_text()


def test_a_model_trained_from_our_slicer_files_can_be_selected(study, tmp_path, commissure):
    (tmp_path / "points").mkdir()
    for file in study.output.glob("sub-0[234]/anat/*.fcsv"):
        shutil.copy(file, tmp_path / "points")
    commissure("train", study.dataset, tmp_path / "model.npz", "--landmarks", tmp_path / "points")
    path = study.output / "sub-01/anat/sub-01_desc-acpc_registration.json"
    before = read_pose(path).ac
    only = "participant", "--participant-label", "1", "--until", "register"
    study.redone(*only, "--set", f"registration.model={tmp_path / 'model.npz'}", status=0)
    assert 0 < np.linalg.norm(read_pose(path).ac - before) < 0.7


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--set", "group.formula=agee"], "Did you mean 'age'"),
        (["--set", "group.formula=__import__('os').getcwd()"], "formula"),
        (["--rerun", "registr"], "Did you mean 'register'"),
        (["--participant-label", "77"], "not in the input"),
        (["--analyses", "hrf"], "needs bold"),
    ],
)
def test_mistakes_are_refused_before_any_work(study, tmp_path, commissure, more, message):
    assert message in commissure("run", study.dataset, tmp_path / "out", *more, status=2)
    assert not (tmp_path / "out").exists()


def test_the_output_may_not_be_the_input(study, commissure):
    assert "inside the input" in commissure("run", study.dataset, study.dataset / "results", status=2)


def test_check_reports_without_writing(tmp_path, commissure, study):
    shutil.copy(study.dataset / "sub-02/anat/sub-02_T1w.nii.gz", tmp_path / "good.nii.gz")
    shutil.copy(study.dataset / "sub-05/anat/sub-05_T1w.nii.gz", tmp_path / "bad.nii.gz")
    said = commissure("check", tmp_path, status=3)
    assert "1 to use, 0 to skip, 1 refused" in said
    assert "bad.nii.gz is damaged" in said
    assert len(list(tmp_path.iterdir())) == 2
