"""One raw BOLD run beside Nilearn and ANTs, and the methods on ten times its voxels or volumes."""

import json
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from timing import call, command, commissure, megabytes, peer, row

from commissure.func import Trials, detect_activation, fit_response, prepare_run, realign
from commissure.func.components import trial_variability
from commissure.func.mixture import pose_problem
from commissure.func.realignment import brain_mask
from commissure.func.single_trials import Template, voxel_responses
from commissure.func.thesis_models import compare_models
from commissure.func.trial_model import default_formula, model_trials
from commissure.io.dataset.run_files import RunFiles
from commissure.io.images.grids import read_grid
from commissure.io.images.sidecars import read_acquisition
from commissure.io.images.volumes import read_voxels
from commissure.io.tables.events import read_events


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    (bold,) = data.glob("forrest/*/func/*_bold.nii.gz")
    options = "participant", "--analyses", "hrf", "--cores", 1
    commissure("run", data / "forrest", scratch / "compiles", *options, "--until", "realign")
    whole, glm = commissure("run", data / "forrest", scratch / "out", *options), nilearn_glm(bold)
    nilearn = "Nilearn's `FirstLevelModel.fit`"
    yield row("Raw BOLD run to its maps, trials and page", whole.cpu, nilearn, glm, whole.gigabytes)
    yield row("Its output", megabytes(scratch / "out"), "Its gzipped input", megabytes(bold), unit="MB")
    commissure("clean", scratch / "out")
    yield row(
        "After `commissure clean`", megabytes(scratch / "out"), "That input", megabytes(bold), unit="MB"
    )

    costs = [command(sys.executable, __file__, bold, *sizes) for sizes in ((1, 1), (1, 10), (10, 1))]
    steps = [json.loads(cost.output.splitlines()[-1]) for cost in costs]
    ants = peer(peers, "import ants; run = ants.image_read(sys.argv[1])", "ants.motion_correction(run)", bold)
    yield row("Its realignment", steps[0]["realign"], "ANTs `motion_correction`", ants)
    yield row("Its timing, fit and tests", steps[0]["fit"], nilearn, glm)
    for what, cost, larger in zip(("voxels", "volumes"), costs[1:], steps[1:], strict=True):
        task = f"Realignment, fit and trials on ten times the {what}"
        yield row(task, sum(larger.values()), "On the run itself", sum(steps[0].values()), cost.gigabytes)


def nilearn_glm(bold: Path) -> float:
    from nilearn.glm.first_level import FirstLevelModel

    image = nib.load(bold)
    image = nib.Nifti1Image(np.asarray(image.dataobj), image.affine, image.header)
    mask = nib.Nifti1Image(brain_mask(np.mean(image.dataobj, axis=3)).astype(np.uint8), image.affine)
    events = pd.read_csv(str(bold).replace("bold.nii.gz", "events.tsv"), sep="\t").assign(trial_type="task")
    motion = np.random.default_rng(0).normal(size=(image.shape[3], 6))
    *spacing, repetition_time = map(float, image.header.get_zooms())
    model = FirstLevelModel(
        repetition_time, 0.5, "spm", high_pass=1 / 128, mask_img=mask, smoothing_fwhm=1.5 * min(spacing)
    )
    with warnings.catch_warnings(action="ignore"):
        return call(lambda: model.fit(image, events, motion))[0]


def methods(bold: Path, longer: int, finer: int) -> dict[str, float]:
    """The larger runs repeat this one's volumes, or split its voxels."""
    grid, files = read_grid(bold), RunFiles(bold, bold.parents[2])
    acquisition = read_acquisition(files.metadata(), grid, bold.name)[0]
    length = grid.shape[3] * acquisition.repetition_time
    once, image = read_events(files.events()[0], length).trials, read_voxels(grid)
    onsets = (length * np.arange(longer)[:, None] + once.onsets).ravel()
    trials = Trials(onsets, np.tile(once.durations, longer), np.tile(once.conditions, longer))
    edge = finer ** (-1 / 3)
    i, j, k = (np.arange(0, n - edge / 2, edge).astype(int) for n in image.data.shape[:3])
    scans = np.tile(np.arange(grid.shape[3]), longer)
    volumes = np.empty((len(scans), len(i), len(j), len(k)), np.float32)
    for volume, scan in zip(volumes, scans, strict=True):
        volume[:] = image.data[..., scan].take(i, 0).take(j, 1).take(k, 2)
    affine = image.affine @ np.diag([edge, edge, edge, 1])
    acquisition = replace(acquisition, slice_times=acquisition.slice_times[k])
    del image
    random = np.random.default_rng(0)
    for volume in volumes if longer * finer > 1 else ():  # exact repeats would be no noise at all
        volume += 4 * random.standard_normal(volume.shape, np.float32)
    realign(volumes[:3], affine, first_steady=0)  # loads the compiled code

    clock = [time.process_time()]
    still = realign(volumes, affine)
    del volumes, volume
    clock.append(time.process_time())
    run = prepare_run(still.series, still.mask, affine, acquisition, trials, confounds=still.motion)
    del still
    fit = fit_response(run)
    activation = detect_activation(run, fit.impulse)
    compare_models(pose_problem(run, 2000))
    clock.append(time.process_time())
    template, region = Template(fit.impulse, trials.typical_duration), activation.overall.significant
    table = pd.DataFrame({"trial": np.arange(len(trials)) + 1, "condition": trials.conditions})
    voxel_responses(run, template, activation.noise, region)
    formula = default_formula(table, run.positions()[region])
    model_trials(run, template, region, trial_variability(run, template, region), formula, table)
    clock.append(time.process_time())
    return dict(zip(("realign", "fit", "trials"), np.diff(clock), strict=True))


if __name__ == "__main__":  # a process for each size, to measure its memory
    print(json.dumps(methods(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))))
