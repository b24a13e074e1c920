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

_EXTENT_MM = 50, 1000  # from a slab of a brain to more than any scanner sees


def read_scan_grid(path: PathLike, **orientation: Any) -> Grid:
    """The header of an image that could be a head: one volume, of about the right size."""
    grid = read_grid(path, **orientation)
    require_one_volume(grid, path)
    extent = np.linalg.norm(grid.affine[:3, :3], axis=0) * grid.shape
    if extent.min() < _EXTENT_MM[0] or extent.max() > _EXTENT_MM[1]:
        raise InputError(
            f"{Path(path).name} spans {' × '.join(f'{length:.3g}' for length in extent)} mm, which is not a whole "
            "human brain. Check the voxel sizes and units in its header."
        )
    return grid


def read_mask(path: PathLike, *, drawn_on: Grid | None = None, **orientation: Any) -> Volume:
    """A mask from 0 to 1. Probabilities are kept; in any other image, whatever is above 0 counts.

    One that 3D Slicer or ANTs made of the scan `drawn_on` lies where ITK places that scan, and is brought back.
    """
    mask = read_volume(path, **orientation)
    shares = mask.data.clip(0, 1) if mask.data.max() < 1.001 else (mask.data > 0).astype(np.float32)
    if drawn_on and not _shares_voxels(mask.affine, drawn_on.affine):
        back = np.linalg.inv(drawn_on.to_itk) @ mask.affine
        if _shares_voxels(back, drawn_on.affine):
            return Volume(shares, back)
    return mask.with_data(shares)


def _shares_voxels(affine: np.ndarray, other: np.ndarray) -> bool:
    """Whether two grids are parts of one, in any order of their axes."""
    between = np.linalg.inv(other) @ affine
    return bool(np.allclose(between, np.rint(between), atol=0.01))


def onto(mask: Volume, scan: Volume) -> Volume:
    """A mask on the scan's grid, by their world coordinates."""
    if mask.data.shape == scan.data.shape and np.allclose(mask.affine, scan.affine, atol=1e-3):
        return scan.with_data(mask.data)
    return Sampler(mask).grid(scan.affine, scan.data.shape)
