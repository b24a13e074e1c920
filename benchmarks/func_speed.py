"""CPU seconds and peak memory of the fMRI methods beside their peers, on one thread.

    python benchmarks/func_speed.py DATASET [PYTHON_WITH_ANTSPYX]

DATASET holds one raw run. Each measurement is a process of its own, and leaves out imports and
reading the image. The larger runs repeat this one's volumes, or split its voxels.
"""

import json
import os
import resource
import subprocess
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"], "1"
)


def ants_realignment(bold: Path) -> dict[str, float]:
    import ants

    image = ants.image_read(str(bold))
    start = time.process_time()
    ants.motion_correction(image)
    return {"realign": time.process_time() - start}


def nilearn_glm(bold: Path) -> dict[str, float]:
    import nibabel as nib
    import numpy as np
    import pandas as pd
    from nilearn.glm.first_level import FirstLevelModel

    from commissure.func.realignment import brain_mask

    image = nib.load(bold)
    image = nib.Nifti1Image(np.asarray(image.dataobj), image.affine, image.header)
    mask = nib.Nifti1Image(brain_mask(np.mean(image.dataobj, axis=3)).astype(np.uint8), image.affine)
    events = pd.read_csv(str(bold).replace("bold.nii.gz", "events.tsv"), sep="\t").assign(trial_type="task")
    motion = np.random.default_rng(0).normal(size=(image.shape[3], 6))
    *spacing, repetition_time = map(float, image.header.get_zooms())
    model = FirstLevelModel(
        repetition_time, 0.5, "spm", high_pass=1 / 128, mask_img=mask, smoothing_fwhm=1.5 * min(spacing)
    )
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        model.fit(image, events, motion).compute_contrast("task")
    return {"fit": time.process_time() - start}


def ours(bold: Path, longer: int = 1, finer: int = 1) -> dict[str, float]:
    import numpy as np
    import pandas as pd

    from commissure.func import Trials, detect_activation, fit_response, prepare_run, realign
    from commissure.func.components import trial_variability
    from commissure.func.mixture import pose_problem
    from commissure.func.single_trials import Template, voxel_responses
    from commissure.func.thesis_models import compare_models
    from commissure.func.trial_model import default_formula, model_trials
    from commissure.io.bold_files import RunFiles
    from commissure.io.events import read_events
    from commissure.io.grids import read_grid
    from commissure.io.images import read_voxels
    from commissure.io.sidecars import read_acquisition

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


CASES = {
    "Commissure": ours,
    "Nilearn FirstLevelModel": nilearn_glm,
    "Commissure, 10 times the voxels": lambda bold: ours(bold, finer=10),
    "Commissure, 10 times the volumes": lambda bold: ours(bold, longer=10),
    "ANTs motion_correction": ants_realignment,
}


def main(dataset: str, ants_python: str | None = None) -> None:
    (bold,) = Path(dataset).glob("sub-*/func/*_bold.nii.gz")
    for name in CASES:
        if python := ants_python if name.startswith("ANTs") else sys.executable:
            done = subprocess.run(
                [python, __file__, "--case", name, bold],
                env=os.environ | ONE_THREAD,
                stdout=subprocess.PIPE,
                check=True,
            )
            figures = json.loads(done.stdout.splitlines()[-1])
            print(
                f"{name:34}", *(f"{key} {value:.2f}" for key, value in figures.items()), sep="  ", flush=True
            )


if __name__ == "__main__":
    if sys.argv[1] == "--case":
        seconds = CASES[sys.argv[2]](Path(sys.argv[3]))
        print(json.dumps(seconds | {"GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20}))
    else:
        main(*sys.argv[1:])
