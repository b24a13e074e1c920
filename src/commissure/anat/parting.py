"""Parting the symmetric template into cerebrum, cerebellum and brainstem.

A few seeds spread through the template's tissue by a random walk (Grady 2006), which the fluid along the
tentorium holds back. Only the right half is parted, and the left is its mirror image.
"""

import numpy as np

from commissure.geometry.filters import blur
from commissure.geometry.frames import frame, grid_points, in_ellipsoid
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_STEP_MM = 2.0
_HALF_GRID = frame(_STEP_MM, (1, -116, -84)), (40, 64, 52)  # the right hindbrain and what lies on it
PARTS_GRID = frame(_STEP_MM, (-79, -116, -84)), (80, 64, 52)

# Ellipsoids well inside each part: centres and radii in template millimetres.
_CEREBELLUM = [
    ((0, -62, -30), (40, 17, 12)),
    ((26, -62, -44), (22, 20, 14)),
    ((0, -56, -14), (9, 9, 9)),
    ((24, -40, -34), (7, 5, 9)),
]
_BRAINSTEM = [((0, -26, -34), (12, 12, 14)), ((0, -40, -62), (8, 7, 24)), ((0, -24, -14), (11, 10, 6))]
_CEREBRUM = [
    ((14, -98, -4), (14, 12, 9)),
    ((30, -76, -4), (24, 18, 8)),
    ((52, -50, -10), (15, 22, 9)),
    ((46, -14, -24), (18, 20, 12)),
    ((24, -10, -22), (7, 12, 10)),
    ((22, -48, -2), (10, 14, 6)),
    ((0, -6, -8), (24, 9, 8)),
    ((0, -20, 0), (30, 12, 4)),
]
_CEREBRUM_ABOVE_MM, _CEREBRUM_AHEAD_MM = 8, 0  # no hindbrain reaches this z, or this y
_CONDUCTANCE_POWER = 12  # of a voxel's share of tissue: a tenth of fluid cuts its flow to under a third
_LEAST_CONDUCTANCE = 1e-6  # lets the parts spread into the fluid around them
_BLUR_MM = 1.5  # softens each border by about an affine match's error


def part_template(grey: Volume, white: Volume) -> np.ndarray:
    """The shares of cerebellum and of brainstem, (2, *shape of `PARTS_GRID`). The rest is cerebrum."""
    points = grid_points(*_HALF_GRID)
    tissue = Sampler(grey.with_data(grey.data + white.data)).at(points).clip(0, 1)
    seeds = np.array([_within(points, part) for part in (_CEREBELLUM, _BRAINSTEM, _CEREBRUM)])
    seeds[2] |= (points[..., 2] > _CEREBRUM_ABOVE_MM) | (points[..., 1] > _CEREBRUM_AHEAD_MM)
    winner = _random_walk(tissue**_CONDUCTANCE_POWER + _LEAST_CONDUCTANCE, seeds).argmax(axis=0)
    whole = np.concatenate([winner[::-1], winner])
    return np.array([blur(Volume(whole == part, PARTS_GRID[0]), _BLUR_MM).data for part in (0, 1)])


def _within(points: np.ndarray, ellipsoids: list) -> np.ndarray:
    return np.any([in_ellipsoid(points, centre, radii) for centre, radii in ellipsoids], axis=0)


def _random_walk(conductance: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """For each part of `seeds`, (parts, x, y, z), the chance that a walk from each voxel meets it first."""
    from scipy import sparse
    from scipy.sparse.linalg import cg

    numbers, flat = np.arange(conductance.size).reshape(conductance.shape), conductance.ravel().astype(float)
    first, second = (
        np.concatenate([np.delete(numbers, end, axis).ravel() for axis in range(3)]) for end in (-1, 0)
    )
    links = sparse.csr_array((np.minimum(flat[first], flat[second]), (first, second)), shape=(flat.size,) * 2)
    laplacian = sparse.csgraph.laplacian(links + links.T).tocsr()
    chances = seeds.reshape(len(seeds), -1).astype(float)
    free = ~chances.any(axis=0)
    scale = sparse.diags_array(laplacian.diagonal()[free] ** -0.5)
    system = scale @ laplacian[free][:, free] @ scale
    for chance in chances[:-1]:
        chance[free] = scale @ cg(system, -scale @ (laplacian[free] @ chance), rtol=1e-6)[0]
    chances[-1] = 1 - chances[:-1].sum(axis=0)
    return chances.reshape(seeds.shape)
