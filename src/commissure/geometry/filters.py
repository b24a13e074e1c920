"""Smaller and smoother copies of a volume."""

from functools import reduce

import numpy as np

from commissure.geometry.convolution import correlate, gaussian
from commissure.geometry.frames import frame, lattice, move
from commissure.geometry.volume import Volume


def blur(volume: Volume, sigma_mm: float | np.ndarray) -> Volume:
    return volume.with_data(gaussian(volume.data, sigma_mm / volume.spacing))


def shrink(volume: Volume, spacing_mm: float) -> Volume:
    """Means over blocks of whole voxels, about `spacing_mm` wide."""
    factors = np.clip(np.round(spacing_mm / volume.spacing - 0.01).astype(int), 1, volume.data.shape)
    data = volume.data.astype(np.float32, copy=False)
    for axis in np.argsort(-np.abs(data.strides)):  # the slowest axis first, for the cache's sake
        factor, before = factors[axis], (slice(None),) * axis
        end = data.shape[axis] // factor * factor
        data = reduce(np.add, (data[(*before, slice(start, end, factor))] for start in range(factor)))
    return Volume(
        np.ascontiguousarray(data / np.float32(factors.prod())),
        volume.affine @ frame(factors, (factors - 1) / 2),
    )


def window(volume: Volume, points: np.ndarray, margin_mm: float) -> tuple[slice, ...]:
    """The block of voxels that holds these world points, with a margin."""
    voxels = move(np.linalg.inv(volume.affine), points).reshape(-1, 3)
    margin, shape = margin_mm / volume.spacing, np.array(volume.data.shape)
    low = np.clip(np.floor(voxels.min(axis=0) - margin), 0, shape - 1).astype(int)
    high = np.clip(np.ceil(voxels.max(axis=0) + margin) + 1, low + 1, shape).astype(int)
    return tuple(map(slice, low, high))


def crop(volume: Volume, block: tuple[slice, ...]) -> Volume:
    return Volume(
        np.ascontiguousarray(volume.data[block]), volume.affine @ frame(origin=[s.start for s in block])
    )


def corners(mask: Volume) -> np.ndarray:
    """The world corners, (8, 3), of the smallest block that holds every nonzero voxel."""
    filled = mask.data != 0
    sections = filled.any(axis=0)
    extents = filled.any(axis=(1, 2)), sections.any(axis=1), sections.any(axis=0)
    used = [np.flatnonzero(extent)[[0, -1]] for extent in extents]
    return move(mask.affine, lattice(*used).reshape(-1, 3))


def trimmed(volume: Volume) -> Volume:
    """The same image without its empty margins, which is quicker to resample."""
    if volume.data.min() == volume.data.max():
        return volume
    return crop(volume, window(volume, corners(volume), volume.spacing.max()))


def at_resolution(volume: Volume, spacing_mm: float) -> Volume:
    """About as sharp as a scan with voxels of this size, on a grid no finer than that needs."""
    small = shrink(volume, spacing_mm / 2.2)
    return blur(small, 0.45 * np.sqrt(np.clip(spacing_mm**2 - small.spacing**2, 0, None)))


def subdivide(volume: Volume, coarsest_mm: float) -> Volume:
    """Halve the voxels along each axis where they are longer than this, by Lanczos interpolation.

    Linear interpolation blurs more between coarse voxels than on them, which draws a fit towards the grid.
    """
    distances = np.arange(-2.5, 3)
    weights = np.sinc(distances) * np.sinc(distances / 3)
    data, factors = volume.data, np.where(volume.spacing > coarsest_mm, 2, 1)
    for axis in np.flatnonzero(factors == 2).tolist():
        between = correlate(data, np.r_[0, weights / weights.sum()], axis)
        shape = [*data.shape[:axis], -1, *data.shape[axis + 1 :]]
        data = np.stack([data, between], axis=axis + 1).reshape(shape)
    return Volume(data, volume.affine @ frame(1 / factors))
