"""The flat midplane's Laplace likelihood (Brignell 2007, eq. 4.1)."""

import numpy as np

from commissure.geometry.frames import frame, rotation
from commissure.geometry.sampling import Sampler

HALF_WIDTH_MM = 15
_LOW, _HIGH = np.array([0, -125, -75]), np.array([HALF_WIDTH_MM, 95, 95])  # holds any brain, in AC-PC mm
_MIRROR = frame(np.array([-1.0, 1, 1]))
_GOLDEN_3D = 1.2207440846057596  # the golden ratio's analogue, which spreads points most evenly
_COLUMN_MM = 3  # points are read column by column, for the cache's sake


def pair_weights(distance_mm: np.ndarray) -> np.ndarray:
    """The thesis's weights: 1 beside the plane, falling by a tenth a millimetre to a half."""
    return np.maximum((10.5 - distance_mm) / 10, 0.5)


def plane_frame(base: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """`base`, shifted along its x by plane[0] mm, then rolled and yawed by plane[1] and plane[2] degrees."""
    return base @ frame(rotation(0, plane[1], plane[2]), (plane[0], 0, 0))


class MirrorPairs:
    """Pairs of points, mirrored in the plane x = 0 of a frame, that lie in the brain when it is `base`.

    The pairs move with the plane, and their number stays fixed: otherwise a plane that leaves the brain
    would win. They are spread quasi-randomly, so that interpolation blurs every plane alike.
    """

    def __init__(self, scan: Sampler, usable: Sampler, base: np.ndarray, candidates: int) -> None:
        steps = 1 / _GOLDEN_3D ** np.arange(1, 4)
        points = _LOW + (_HIGH - _LOW) * ((0.5 + np.arange(candidates)[:, None] * steps) % 1)
        points = points[usable.at(points, np.stack([base, base @ _MIRROR])).min(axis=0) > 0.5]
        columns = points[:, :2] // _COLUMN_MM
        self.points = points[np.lexsort((points[:, 2], columns[:, 1], columns[:, 0]))]
        self.weights = pair_weights(self.points[:, 0])
        self._scan = scan

    def misfits(self, to_world: np.ndarray) -> np.ndarray:
        """w |u| for each pair, where u is half the difference of its intensities."""
        right, left = self._scan.at(self.points, np.stack([to_world, to_world @ _MIRROR]))
        return self.weights * np.abs(right - left) / 2

    def misfit(self, to_world: np.ndarray) -> float:
        """The mean of `misfits`, which is 1/λ at its maximum: the smaller, the likelier the plane."""
        return float(self.misfits(to_world).mean())
