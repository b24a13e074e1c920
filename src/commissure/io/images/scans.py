"""Reading a T1 scan, and the user's masks for it."""

from pathlib import Path
from typing import Any

import numpy as np

from commissure.errors import InputError
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.io.images.grids import Grid, read_grid
from commissure.io.images.volumes import read_volume, require_one_volume


def read_scan_grid(path: PathLike, **orientation: Any) -> Grid:
    """The header of an image that could be a head: one volume, of about the right size."""
    grid = read_grid(path, **orientation)
    require_one_volume(grid, path)
    extent = np.linalg.norm(grid.affine[:3, :3], axis=0) * grid.shape
    if extent.min() < 50 or extent.max() > 1000:
        raise InputError(
            f"{Path(path).name} spans {' × '.join(f'{length:.3g}' for length in extent)} mm, which is not a whole "
            "human brain. Check the voxel sizes and units in its header."
        )
    return grid


def read_mask(path: PathLike, **orientation: Any) -> Volume:
    """A mask from 0 to 1. Probabilities are kept; in any other image, whatever is above 0 counts."""
    mask = read_volume(path, **orientation)
    return mask.with_data(
        mask.data.clip(0, 1) if mask.data.max() < 1.001 else (mask.data > 0).astype(np.float32)
    )


def onto(mask: Volume, scan: Volume) -> Volume:
    """A mask on the scan's grid, by their world coordinates."""
    if mask.data.shape == scan.data.shape and np.allclose(mask.affine, scan.affine, atol=1e-3):
        return scan.with_data(mask.data)
    return Sampler(mask).grid(scan.affine, scan.data.shape)
