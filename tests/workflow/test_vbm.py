import json
import shutil

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from nibabel.affines import apply_affine

from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame, grid_points, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.images.template import read_icbm152
from commissure.io.images.volumes import write_volume

THINNED, ACTIVE = np.array([-54, -20, 2]), np.array([38, -20, 54])
PATIENTS = {"sub-1": False, "sub-2": True, "sub-3": False}
ONSETS = np.arange(10, 150, 24)


def near(points, centre, radius):
    return np.linalg.norm(points - centre, axis=-1) < radius


def write_run(folder, stem, tissues, pose, random, latency):
    """A simulated run in a pose of its own, which responds by 3% around ACTIVE."""
    grid = frame(5.0, (-80, -115, -50)), (33, 40, 28)
    grey, white = (Sampler(blur(tissue, 2)).grid(*grid).data for tissue in tissues)
    lag = np.arange(1, 160, 2.0)[:, None] - ONSETS  # at the middle of each volume
    course = np.exp(-((lag - latency) ** 2) / 10).sum(axis=1)
    signal = 1 + 0.03 * near(grid_points(*grid), ACTIVE, 20)[..., None] * course
    volumes = (1000 * grey + 700 * white)[..., None] * signal + random.normal(0, 4, signal.shape)
    moved = frame(rotation(6, 0, -4), (8, -5, 10)) @ pose @ grid[0]
    write_volume(Volume(np.abs(volumes), moved), folder / f"{stem}_bold.nii.gz", repetition_time=2)
    (folder / f"{stem}_bold.json").write_text(json.dumps({"RepetitionTime": 2, "TaskName": "tap"}))
    pd.DataFrame({"onset": ONSETS, "duration": 0}).to_csv(
        folder / f"{stem}_events.tsv", sep="\t", index=False
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory, commissure):
    """Three simulated brains in different poses. The patient has lost grey matter on the left, and responds late."""
    folder, random = tmp_path_factory.mktemp("vbm"), np.random.default_rng(0)
    t1, *tissues = (shrink(read_icbm152(kind), 3) for kind in ("t1", "gm", "wm"))
    thinned = near(grid_points(t1.affine, t1.data.shape), THINNED, 14) * tissues[0].data
    for subject, patient in PATIENTS.items():
        pose = frame(rotation(*random.uniform(-8, 8, 3)), random.uniform(-20, 20, 3))
        voxels = t1.data * (1 - 0.35 * patient * thinned) * random.normal(1, 0.02, t1.data.shape)
        write_volume(Volume(voxels, pose @ t1.affine), folder / f"in/{subject}/anat/{subject}_T1w.nii.gz")
        write_run(
            folder / f"in/{subject}/func", f"{subject}_task-tap", tissues, pose, random, 5.6 + 1.2 * patient
        )
    lesion = t1.with_data(near(grid_points(t1.affine, t1.data.shape), (25, 35, 15), 6))
    write_volume(Volume(lesion.data, pose @ t1.affine), folder / "fixes/sub-3_lesion.nii.gz")
    rows = "".join(
        f"{subject}\t{'patient' if patient else 'control'}\n" for subject, patient in PATIENTS.items()
    )
    (folder / "in/participants.tsv").write_text(f"participant_id\tgroup\n{rows}")
    (folder / "in/dataset_description.json").write_text('{"Name": "simulated", "BIDSVersion": "1.9.0"}')
    settings = (
        "--analyses",
        "vbm,hrf",
        "--set",
        f"corrections={folder / 'fixes'}",
        "--set",
        "group.permutations=19",
        "--set",
        "group.models={sized: icv, plain: 1}",
    )

    def run(*more):
        return commissure("run", folder / "in", folder / "out", *settings, *more)

    run()
    return folder, run


def extreme(path, pick):
    image = nib.load(path)
    values = image.get_fdata()
    return apply_affine(image.affine, np.unravel_index(pick(values), values.shape))


def test_planted_atrophy_is_found_on_the_left(study):
    group = study[0] / "out/group/vbm"
    assert near(extreme(group / "term-group_stat-effect_statmap.nii.gz", np.argmin), THINNED, 10)
    volumes = pd.read_csv(group / "volumes.tsv", sep="\t")
    assert pd.read_csv(group / "model-sized/design.tsv", sep="\t").icv.tolist() == pytest.approx(volumes.icv)
    grey = nib.load(study[0] / "out/sub-1/anat/sub-1_label-GM_probseg.nii.gz")
    assert grey.get_fdata().sum() * 27 / 1000 == pytest.approx(volumes.gm[0], rel=1e-4)


def test_a_planted_response_reaches_the_template_on_the_right(study):
    task = study[0] / "out/group/hrf/task-tap"
    assert near(
        extreme(task / "amplitude/model-plain/term-mean_stat-effect_statmap.nii.gz", np.argmax), ACTIVE, 20
    )
    latency = nib.load(task / "latency/stat-mean_statmap.nii.gz").get_fdata()
    assert np.nanmedian(latency) == pytest.approx(6, abs=0.5)


def test_a_planted_delay_shows_in_the_groups_latency_map(study):
    delay = nib.load(
        study[0] / "out/group/hrf/task-tap/latency/term-group_stat-effect_statmap.nii.gz"
    ).get_fdata()
    assert np.median(delay[np.isfinite(delay) & (delay != 0)]) == pytest.approx(1.2, abs=0.3)


def test_a_scan_with_a_lesion_is_flagged(study):
    status = pd.read_csv(study[0] / "out/status.tsv", sep="\t").fillna("")
    assert status[status.reason.str.contains("lesion")].participant_id.tolist() == ["sub-3"]


def test_modulation_keeps_the_volume_and_without_it_the_concentration_stays(study):
    folder, run = study

    def total(desc):
        return (
            nib.load(folder / f"out/sub-1/anat/sub-1_space-study_desc-{desc}_morph.nii.gz").get_fdata().sum()
        )

    native = pd.read_csv(folder / "out/group/vbm/volumes.tsv", sep="\t").gm[0]
    modulated = total("smoothed")
    run("--set", "vbm.modulate=false", "--until", "smooth_grey")
    assert modulated * 8 / 1000 == pytest.approx(native, rel=0.05)
    assert total("smoothed") == pytest.approx(total("normalised"), rel=0.002)
    assert total("smoothed") != modulated


def test_a_kept_template_spares_the_earlier_subjects(study):
    folder, run = study
    (folder / "in/sub-4/anat").mkdir(parents=True)
    shutil.copy(folder / "in/sub-1/anat/sub-1_T1w.nii.gz", folder / "in/sub-4/anat/sub-4_T1w.nii.gz")

    def normalised(*more):
        lines = run("--dry-run", *more).splitlines()
        return next(line.split()[-1] for line in lines if line.split()[:1] == ["normalise"])

    assert (normalised(), normalised("--set", "vbm.keep_template=true")) == ("4", "1")
