"""Maps of a BOLD run in the template's space."""

import numpy as np

from commissure.geometry.filters import blur
from commissure.geometry.frames import frame, grid_points
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import FWHM_PER_SIGMA, Volume
from commissure.vbm.warps import Warp

RESPONSE_GRID = frame(3.0, (-84, -120, -78)), (57, 70, 58)

LEAST_SUPPORT = {"amplitude": 0.5, "latency": 0.05}
"""For each map, its `least_support`. Latency is known only in the scattered voxels that respond."""

_USUAL_COVERAGE = 0.7


def normalise_map(
    values: Volume,
    warp: Warp,
    fwhm: float,
    least_support: float,
    grid: tuple[np.ndarray, tuple[int, ...]] = RESPONSE_GRID,
) -> Volume:
    """Carry a map with gaps (NaN) to the template, and smooth it from its known values alone.

    The result is NaN where known values hold less than `least_support` of the kernel's weight. A fourth axis
    holds maps with the same gaps, and is dropped if there is only one.
    """
    maps = np.moveaxis(values.data.reshape(*values.data.shape[:3], -1), -1, 0)
    known, points = np.isfinite(maps[0]), warp.to_world(grid_points(*grid))
    support, *totals = (
        blur(Volume(Sampler(values.with_data(data)).at(points), grid[0]), fwhm / FWHM_PER_SIGMA).data
        for data in (known, *np.where(known, maps, 0))
    )
    means = np.stack(totals, axis=-1) / np.where(support >= least_support, support, np.nan)[..., None]
    return Volume(means[..., 0] if len(maps) == 1 else means, grid[0])


def common_region(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From who has a value where, (people, voxels), the people to model and the voxels that they all have.

    One person without a response would leave no voxel, so whoever covers less than half of what most
    people cover is left out.
    """
    usual = known.mean(axis=0) >= _USUAL_COVERAGE
    people = known[:, usual].sum(axis=1) >= usual.sum() / 2
    return people, usual & known[people].all(axis=0)
