"""A BOLD run's image, and the mask that came with it."""

from pathlib import Path

import numpy as np

from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.images.grids import Grid, Trust, read_grid
from commissure.io.images.volumes import read_volume

FEWEST_VOLUMES = 20


def read_bold_grid(path: PathLike, *, trust: Trust = None, axes: str | None = None) -> Grid:
    """The header of a series of volumes."""
    grid = read_grid(path, trust=trust, axes=axes)
    if len(grid.shape) > 4:
        raise InputError(f"{Path(path).name} has shape {grid.shape}. Give one series of volumes a file.")
    volumes = grid.shape[3] if len(grid.shape) == 4 else 1
    if volumes < FEWEST_VOLUMES:
        raise InputError(
            f"{Path(path).name} has too few volumes: {volumes}, where {FEWEST_VOLUMES} are needed. If the run "
            "was aborted, leave it out with the setting exclude."
        )
    return grid


def read_bold_mask(
    path: Path, shape: tuple[int, ...], affine: np.ndarray, *, trust: Trust = None, axes: str | None = None
) -> np.ndarray:
    """A brain mask, which must be on the RAS+ grid of this `shape` and `affine`."""
    mask = read_volume(path, trust=trust, axes=axes)
    if mask.data.shape != shape or not np.allclose(mask.affine, affine, atol=0.01):
        raise InputError(f"{path.name} is not on its run's grid. Resample it, or remove it.")
    return mask.data > 0.5
