"""The fMRI branch through the command line, on simulated and real runs."""

import json
import shutil

import nibabel as nib
import numpy as np
import pandas as pd
import pytest

from commissure.simulate.bold import simulate_run, slow_paradigm, write_run

ODD = "<b>5$</b>"


def table(path):
    return pd.read_csv(path, sep="\t")


def add_run(dataset, stem, seed=0, **options):
    paradigm = slow_paradigm()
    gains = np.where(paradigm.conditions == "five", 1.25, 0.75)
    run = simulate_run(paradigm, seed=seed, amplitude=3, gains=gains, voxel_mm=7, **options)
    write_run(run, dataset / stem[:6] / "func", stem)
    return dataset / stem[:6] / "func" / stem, run


def with_ending(start, ending):
    return start.with_name(f"{start.name}_{ending}")


@pytest.fixture(scope="module")
def study(tmp_path_factory, commissure):
    """Three people without a T1: one stored mirrored, one with a bad run, one preprocessed."""
    folder = tmp_path_factory.mktemp("func")
    raw, out = folder / "raw data", folder / "out"
    start, truth = add_run(raw, "sub-01_task-press", movement=0.5)
    image = nib.load(with_ending(start, "bold.nii.gz")).as_reoriented([[0, -1], [1, 1], [2, -1]])
    image.to_filename(with_ending(start, "bold.nii.gz"))
    sidecar = json.loads(with_ending(start, "bold.json").read_text()) | {"SliceEncodingDirection": "k-"}
    with_ending(start, "bold.json").write_text(json.dumps(sidecar))
    shutil.copy(with_ending(start, "bold.nii.gz"), start.with_name("sub-01_task-rest_bold.nii.gz"))

    add_run(raw, "sub-02_task-press_run-1", seed=1, delay=1)
    start, _ = add_run(raw, "sub-02_task-press_run-2", seed=2)
    events = table(with_ending(start, "events.tsv"))
    events.assign(onset=1000 * events["onset"]).to_csv(
        with_ending(start, "events.tsv"), sep="\t", index=False
    )

    start, _ = add_run(raw, "sub-03_task-press", seed=3, delay=2)
    with_ending(start, "bold.nii.gz").rename(with_ending(start, "desc-preproc_bold.nii.gz"))
    confounds = pd.DataFrame(np.random.default_rng(0).normal(0, 1e-4, (150, 6)))
    confounds.columns = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"]
    confounds["non_steady_state_outlier00"] = np.arange(150) == 0
    confounds.astype(float).to_csv(with_ending(start, "desc-confounds_timeseries.tsv"), sep="\t", index=False)
    events = table(with_ending(start, "events.tsv")).assign(**{ODD: "=1+1"})
    events.to_csv(with_ending(start, "events.tsv"), sep="\t", index=False)

    (raw / "participants.tsv").write_text("participant_id\tage\nsub-01\t20\nsub-02\t40\nsub-03\t60\n")
    before = sorted(raw.rglob("*"))
    commissure("run", raw, out, "--cores", 1, "--set", "hrf.ica_components=5", status=3)
    assert sorted(raw.rglob("*")) == before
    return raw, out, truth


def test_a_bad_run_costs_only_itself(study):
    status = table(study[1] / "status.tsv")
    assert status["status"].tolist() == ["ok", "skipped", "ok", "failed", "ok"]
    assert "resting" in status["reason"][1] and "milliseconds" in status["reason"][3]


def test_maps_lie_on_the_inputs_grid_with_the_large_patch_on_the_left(study):
    raw, out, _ = study
    source = nib.load(raw / "sub-01/func/sub-01_task-press_bold.nii.gz")
    for path in set(out.glob("sub-01/func/**/*.nii.gz")) - set(out.glob("sub-01/func/template/*")):
        assert nib.load(path).shape[:3] == source.shape[:3] and np.allclose(
            nib.load(path).affine, source.affine
        )
    for name in "desc-active_mask", "desc-active_probseg":
        (path,) = out.glob(f"sub-01/func/*_{name}.nii.gz")
        x = nib.affines.apply_affine(source.affine, np.argwhere(nib.load(path).get_fdata() > 0.5))[:, 0]
        assert (x < 0).sum() > 2 * (x > 0).sum() > 0
    assert table(out / "sub-01/func/sub-01_task-press_desc-active_clusters.tsv")["x"][0] < -15


def test_motion_is_written_in_ras_for_every_volume(study):
    _, out, truth = study
    motion = table(out / "sub-01/func/sub-01_task-press_desc-confounds_timeseries.tsv").to_numpy()[:, :3]
    np.testing.assert_allclose(motion - motion[0], truth.motion[:, :3], atol=0.1)


def test_a_preprocessed_run_keeps_its_own_confounds(study):
    raw, out, _ = study
    name = "sub-03/func/sub-03_task-press_desc-confounds_timeseries.tsv"
    np.testing.assert_allclose(table(out / name)["rot_z"], table(raw / name)["rot_z"])
    assert (
        json.loads((out / "sub-03/func/sub-03_task-press_desc-timing_bold.json").read_text())[
            "NonSteadyVolumes"
        ]
        == 1
    )


def test_trials_and_contrasts_show_the_stronger_condition(study):
    folder = study[1] / "sub-03/func"
    trials = table(folder / "sub-03_task-press_desc-measures_trials.tsv")
    means = trials.groupby("condition")["amplitude"].mean()
    assert 1.3 < means["five"] / means["one"] < 2 and trials[ODD][0] == "'=1+1"
    active = nib.load(folder / "sub-03_task-press_desc-active_mask.nii.gz").get_fdata() > 0
    z = nib.load(folder / "contrasts/sub-03_task-press_contrast-fiveVsone_stat-z_statmap.nii.gz").get_fdata()
    assert z[active].mean() > 1.5
    assert nib.load(folder / "sub-03_task-press_stat-latency_desc-trials_statmap.nii.gz").shape[3] == 10


def test_the_group_finds_that_latency_grows_with_age(study):
    folder = study[1] / "group/hrf/task-press"
    np.testing.assert_allclose(table(folder / "measures.tsv")["latency"], 5.45 + np.arange(3), atol=0.2)
    models = table(folder / "models.tsv").set_index(["response", "term"])
    assert models.loc[("latency", "age"), "estimate"] == pytest.approx(1 / 20, rel=0.15)
    assert table(folder / "means.tsv").set_index("response").loc["amplitude_five_minus_one", "t"] > 5


def test_the_pages_show_every_picture(study):
    out = study[1]
    page, pictures = (out / "sub-01.html").read_text(), list((out / "sub-01/figures").iterdir())
    assert all(path.name in page for path in pictures)
    shown = {path.name.split("desc-")[1].partition("_")[0] for path in pictures}
    assert shown >= {"motion", "activation", "response", "components", "trials", "fitted", "glm", "ica"}
    assert "task-press/responses.svg" in (out / "report.html").read_text()


def test_new_events_redo_that_run_from_its_timing_onwards(study, commissure):
    raw, out, _ = study
    arguments = (
        "run",
        raw,
        out,
        "participant",
        "--cores",
        1,
        "--set",
        "hrf.ica_components=5",
        "--participant-label",
        "02",
    )
    receipts = list(out.glob("work/.commissure/[rt]*/sub-*.receipt.json"))
    before = {path: path.stat().st_mtime_ns for path in receipts}
    folder = raw / "sub-02/func"
    shutil.copy(folder / "sub-02_task-press_run-1_events.tsv", folder / "sub-02_task-press_run-2_events.tsv")
    commissure(*arguments)
    redone = [
        path.relative_to(out).as_posix() for path in receipts if path.stat().st_mtime_ns != before[path]
    ]
    assert redone == ["work/.commissure/trial_timing/sub-02_task-press_run-2.receipt.json"]


def test_check_counts_each_run_once_and_finds_a_derivatives_events(tmp_path, commissure):
    start, _ = add_run(tmp_path, "sub-01_task-press")
    derived = tmp_path / "derivatives/fmriprep/sub-01/func"
    derived.mkdir(parents=True)
    for space in "MNI152NLin2009cAsym", "T1w":
        shutil.copy(
            with_ending(start, "bold.nii.gz"),
            derived / f"{start.name}_space-{space}_desc-preproc_bold.nii.gz",
        )
    said = commissure("check", derived.parents[1])
    assert "1 to use, 1 to skip" in said and "10 trials of five, one" in said
    assert "space-T1w_desc-preproc_bold.nii.gz is used" in said
    assert "lacks" in commissure("check", tmp_path, "--set", "hrf.confounds=csf", status=3)
    commissure("check", tmp_path, "--set", "hrf.trial_formula=open('x')", status=2)


def test_a_real_rapid_run_has_a_sensible_response(real_data, tmp_path, commissure):
    commissure("run", real_data / "pyhrf", tmp_path, "--cores", 1, "--until", "fit_em")
    response = table(tmp_path / "sub-01/func/sub-01_task-localizer_desc-hrf_timeseries.tsv").set_index(
        "time"
    )["response"]
    assert 4 < response.idxmax() < 8 and response.loc[12:].abs().max() < 0.3 * response.max()
