"""From runs to people to the group's contrast maps, on simulated derivatives in a standard space."""

import json

import nibabel as nib
import numpy as np
import pandas as pd
import pytest

from commissure.geometry import Volume
from commissure.io import read_volume, write_volume
from commissure.simulate.bold import Paradigm, simulate_run, write_run

SPACE = "space-MNI152NLin2009cAsym_res-2"
LEFT_PATCH = np.array([-30, -12, 16])
PEOPLE = 7


def table(path):
    return pd.read_csv(path, sep="\t")


def make_run(seed, amplitude, conditions=("face", "house", "cat")):
    """Faces give twice the response of the rest."""
    names = np.random.default_rng(seed).permutation(np.resize(conditions, 9))
    paradigm = Paradigm(6 + 16.0 * np.arange(9), names, scans=80)
    return simulate_run(
        paradigm, seed=seed, amplitude=amplitude, gains=1.0 + (names == "face"), voxel_mm=9, noise=0.6
    )


@pytest.fixture(scope="module")
def out(tmp_path_factory, commissure):
    """The first has two runs, one without houses; the last does not respond; an eighth is in another space."""
    root = tmp_path_factory.mktemp("contrasts")
    raw, derived = root / "raw", root / "raw/derivatives/fmriprep"
    runs = {f"sub-{n}_task-see_run-1_{SPACE}": make_run(n, 2 * (n < PEOPLE)) for n in range(1, PEOPLE + 1)}
    runs[f"sub-1_task-see_run-2_{SPACE}"] = make_run(0, 2, ("face", "cat"))
    runs["sub-8_task-see_run-1_space-MNI152NLin6Asym"] = make_run(8, 2)
    for stem, run in runs.items():
        write_run(run, folder := derived / stem[:5] / "func", f"{stem}_desc-preproc")
        (raw / stem[:5] / "func").mkdir(parents=True, exist_ok=True)
        (folder / f"{stem}_desc-preproc_events.tsv").rename(
            raw / stem[:5] / "func" / f"{stem[:20]}_events.tsv"
        )
    (raw / "participants.tsv").write_text(
        "participant_id\tage\n" + "".join(f"sub-{n}\t{20 + n}\n" for n in range(1, 9))
    )
    labels = np.zeros((2, 1, 1), np.uint8) + np.array([1, 2], np.uint8)[:, None, None]
    write_volume(
        Volume(labels, nib.affines.from_matvec(np.diag([100, 300, 300]), [-50, 0, 0])),
        root / "sides_dseg.nii.gz",
    )
    (root / "sides_dseg.tsv").write_text("index\tname\n1\tleftHalf\n2\trightHalf\n")
    hrf = {"contrasts": {"faces": "face - house", "any": "face - house; face - cat"}, "group_smoothing": 0}
    hrf["regions"] = {"patch": [*LEFT_PATCH.tolist(), 12], "sides": str(root / "sides_dseg.nii.gz")}
    (root / "config.json").write_text(json.dumps({"hrf": hrf, "group": {"permutations": 200}}))
    commissure("run", derived, root / "out", "--config", root / "config.json", "--cores", 2)
    return root / "out"


def at_patch(path):
    volume = read_volume(path)
    return volume.data[
        tuple(nib.affines.apply_affine(np.linalg.inv(volume.affine), LEFT_PATCH).round().astype(int))
    ]


def test_a_run_without_a_condition_gives_the_rest_and_serves_its_person(out):
    def name(run, contrast, stat):
        about = f"contrast-{contrast}{'' if run else '_desc-combined'}_stat-{stat}"
        return out / f"sub-1/func/contrasts/sub-1_task-see_{run}{SPACE}_{about}_statmap.nii.gz"

    assert name("run-2_", "cat", "effect").exists() and not name("run-2_", "faces", "z").exists()
    assert at_patch(name("", "faces", "variance")) < at_patch(name("run-1_", "faces", "variance"))
    assert at_patch(name("", "face", "effect")) / at_patch(name("", "cat", "effect")) == pytest.approx(
        2, rel=0.25
    )
    assert at_patch(name("", "any", "F")) > 10 and nib.load(name("", "any", "effect")).shape[3] == 2
    trials = table(out / f"sub-1/func/trials/sub-1_task-see_{SPACE}_desc-combined_trials.tsv")
    assert trials["run"].tolist() == [1] * 9 + [2] * 9


def test_a_standard_space_is_used_as_it_is_and_never_mixed(out):
    folder = out / "group/hrf/task-see/contrast-faces"
    assert table(folder / "design.tsv")["participant_id"].tolist() == [
        f"sub-{n}" for n in range(1, PEOPLE + 1)
    ]
    assert json.loads((folder / "space.json").read_text())["Space"] == "MNI152NLin2009cAsym"
    effects = [
        at_patch(next(out.glob(f"sub-{n}/func/template/*faces_desc-smoothed*"))) for n in range(1, PEOPLE + 1)
    ]
    assert at_patch(folder / "term-mean_stat-effect_statmap.nii.gz") == pytest.approx(
        np.mean(effects), rel=1e-3
    )
    assert not [path for path in out.rglob("*.nii.gz") if path.name.count("space-") > 1]
    assert "sub-8_task-see_space-MNI152NLin6Asym" in (out / "report.html").read_text()
    assert at_patch(out / "group/hrf/task-see/contrast-any/term-mean_stat-p_statmap.nii.gz") < 0.05


def test_whoever_does_not_respond_stays_in_the_tables_at_about_zero(out):
    amplitudes = table(out / "group/hrf/task-see/measures.tsv").set_index("participant_id")["amplitude"]
    assert len(amplitudes) == PEOPLE and abs(amplitudes.iloc[-1]) < 0.2 < 1.5 < amplitudes.iloc[:-1].min()


def test_regions_have_effects_curves_and_tests(out):
    folder = out / "group/hrf/task-see/regions"
    means = table(folder / "means.tsv").set_index("response")["estimate"]
    assert means["faces in patch"] > 1 and means["face in leftHalf"] > 2 * means["face in rightHalf"] > 0
    curves = table(folder / "curves.tsv").query("region == 'patch' and participant_id == 'sub-2'")
    peaks = curves.loc[curves.groupby("condition")["response"].idxmax()].set_index("condition")
    assert peaks["time"].between(4, 6).all() and peaks["response"]["face"] > 1.6 * peaks["response"]["house"]
    assert "faces in patch" in set(table(folder / "models.tsv")["response"])


def test_the_larger_patch_makes_the_laterality_leftward(out):
    indices = table(out / "group/hrf/task-see/laterality/indices.tsv").query(
        "contrast == 'face' and region == 'hemispheres'"
    )
    assert (indices["upper"].iloc[:-1] < 0).all()


def test_raw_echoes_are_combined_and_beat_the_best_one(tmp_path, commissure):
    run, random, folder = make_run(0, 2), np.random.default_rng(1), tmp_path / "in/sub-1/func"
    mean = run.volumes.mean(axis=0)
    for echo, time in enumerate((0.015, 0.03, 0.045), 1):
        volumes = np.exp(-time / 0.04) * (mean + (run.volumes - mean) * time / 0.03) + random.normal(
            0, 15, run.volumes.shape
        )
        for subject in ["sub-1", "sub-2"][: 1 + (echo == 2)]:
            folder, stem = tmp_path / "in" / subject / "func", f"{subject}_task-see_echo-{echo}"
            write_run(type(run)(**vars(run) | {"volumes": volumes}), folder, stem)
            sidecar = folder / f"{stem}_bold.json"
            sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"EchoTime": time}))
    commissure("run", tmp_path / "in", tmp_path / "out", "--until", "fit_em", "--cores", 2)
    combined, alone = (
        read_volume(path).data[run.peak > 1].mean()
        for path in sorted(tmp_path.glob("out/*/func/*echo-2_stat-z_statmap.nii.gz"))
    )
    assert combined > 1.25 * alone
