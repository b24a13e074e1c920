"""From a run's files to its realigned series."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from commissure.errors import InputError
from commissure.func.echoes import echo_weights
from commissure.func.head_motion import PARAMETERS, framewise_displacement
from commissure.func.motion import reslice
from commissure.func.realignment import Realigned, realign, why_not_realignable
from commissure.io.dataset.run_files import RunFiles
from commissure.io.images.bold import FEWEST_VOLUMES, read_bold_grid, read_bold_mask
from commissure.io.images.grids import Grid
from commissure.io.images.volumes import read_voxels
from commissure.io.tables.confounds import Confounds, marked_non_steady, read_confounds, with_motion
from commissure.pipeline.job import Options

JERK_MM = 0.5  # of framewise displacement, the usual limit for censoring a volume

_MOST_JERKS = 0.2  # of the volumes
_LARGEST_STEP_MM = 3.0  # or a voxel, if that is more


@dataclass(frozen=True)
class HeldStill:
    """`why_not` is set if motion was not corrected here. `motion` is None if nobody measured it."""

    run: Realigned
    affine: np.ndarray
    confounds: Confounds
    motion: np.ndarray | None
    why_not: str | None
    echo_times: list[float]

    @property
    def steps(self) -> np.ndarray:
        assert self.motion is not None
        return framewise_displacement(self.motion[self.run.first_steady :])[1:]

    @property
    def moved_much(self) -> bool:
        voxel = np.linalg.norm(self.affine[:3, :3], axis=0).max()
        return bool(
            np.mean(self.steps > JERK_MM) > _MOST_JERKS or self.steps.max() > max(_LARGEST_STEP_MM, voxel)
        )


def hold_still(files: RunFiles, grid: Grid, settings: Options) -> HeldStill:
    given = read_confounds(files.confounds()[0], grid.shape[3]) if files.confounds() else {}
    image, first = read_voxels(grid), settings.hrf.non_steady_volumes
    volumes, mask = np.moveaxis(image.data, 3, 0), None
    for path in files.mask():
        mask = read_bold_mask(path, volumes.shape[1:], image.affine, **settings.input)
    first = marked_non_steady(given) if first is None else first
    if first and len(volumes) - first < FEWEST_VOLUMES:
        raise InputError(
            f"Dropping {first} of {len(volumes)} volumes leaves too few. Lower hrf.non_steady_volumes."
        )

    done = files.is_derivative or "motion" in settings.hrf.preprocessed
    why_not = "it is already preprocessed" if done else why_not_realignable(volumes)
    run = realign(volumes, image.affine, correct_motion=not why_not, first_steady=first, mask=mask)
    if echoes := files.echoes():
        series = [run.series if path == files.image else _echo(path, grid, run, settings) for path in echoes]
        weights = echo_weights(np.array([one.mean(axis=0) for one in series]), list(echoes.values()))
        combined, mean = np.einsum("ev,etv->tv", weights, np.array(series)), run.mean.copy()
        mean[~run.mask] *= combined.mean() / run.series.mean()
        mean[run.mask] = combined.mean(axis=0)
        run = replace(run, series=combined, mean=mean)
    confounds, measured = with_motion(given, run.motion, len(volumes))
    motion = np.column_stack([confounds[name] for name in PARAMETERS]) if measured else None
    return HeldStill(run, image.affine, confounds, motion, why_not, list(echoes.values()))


def _echo(path: Path, first: Grid, run: Realigned, settings: Options) -> np.ndarray:
    """Another echo's series. The head moves too little between echoes for each to need its own estimate."""
    grid = read_bold_grid(path, **settings.input)
    if grid.shape != first.shape or not np.allclose(grid.affine, first.affine, atol=0.01):
        raise InputError(f"{path.name} is not on the grid of its run's other echoes. Convert the run again.")
    image = read_voxels(grid)
    steady = np.moveaxis(image.data, 3, 0)[run.first_steady :]
    if run.motion is None:
        return steady[:, run.mask]
    return reslice(steady, image.affine, run.motion[run.first_steady :], run.mask)[0]
