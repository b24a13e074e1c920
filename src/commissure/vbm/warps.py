"""Nonlinear normalisation, by demons from coarse to fine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame, grid_points, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import FWHM_PER_SIGMA, Volume
from commissure.vbm import demons
from commissure.vbm.tissues import TEMPLATE_GRID

_LEVELS = (8.0, 30), (4.0, 30)  # voxel size in mm, and iterations
_STIFFNESS = 0.9  # the field's smoothing in each iteration, as a standard deviation in voxels
_VOXEL_PER_SIGMA = 2.5  # each level is blurred by about its voxel, as a FWHM
_BRAIN = 0.3  # the template's contrast from which a point is brain: half of grey matter's


@dataclass(frozen=True)
class Warp:
    """Takes a template point x to the scan's world point `affine` (x + displacement(x)).

    `displacement` is (x, y, z, 3), in mm along the template's axes, on a grid aligned with them.
    """

    affine: np.ndarray
    displacement: Volume

    @staticmethod
    def linear(affine: np.ndarray) -> "Warp":
        return Warp(affine, Volume(np.zeros((2, 2, 2, 3), np.float32), frame(400.0, (-200, -200, -200))))

    def to_world(self, points: np.ndarray) -> np.ndarray:
        """Template points, (..., 3), in the scan's world."""
        return move(self.affine, points + _vectors_at(self.displacement, points))

    def to_template(self, points: np.ndarray) -> np.ndarray:
        """World points, (..., 3), in the template."""
        inverse = _in_mm(demons.invert(_in_voxels(self.displacement)), self.displacement.affine)
        aligned = move(np.linalg.inv(self.affine), points)
        return aligned + _vectors_at(inverse, aligned)

    def pull(self, volume: Volume, grid: tuple[np.ndarray, tuple[int, ...]] = TEMPLATE_GRID) -> Volume:
        """An image in the scan's world, on a grid in the template's."""
        points = self._template_in_world if grid is TEMPLATE_GRID else self.to_world(grid_points(*grid))
        return Volume(Sampler(_antialiased(volume, abs(grid[0][0, 0]))).at(points), grid[0])

    def offsets(self, onward: np.ndarray) -> Volume:
        """The whole mapping, and then `onward`, as a field: from each point of its grid to where it goes."""
        points = grid_points(self.displacement.affine, self.displacement.data.shape[:3])
        return self.displacement.with_data(move(onward, self.to_world(points)) - points)

    def jacobian(self) -> Volume:
        """The scan's mm³ for each mm³ of `TEMPLATE_GRID`."""
        dx, dy, dz = np.gradient(self._template_in_world, *np.diag(TEMPLATE_GRID[0])[:3], axis=(0, 1, 2))
        return Volume((np.cross(dx, dy) * dz).sum(axis=-1).astype(np.float32), TEMPLATE_GRID[0])

    @cached_property
    def _template_in_world(self) -> np.ndarray:
        return self.to_world(grid_points(*TEMPLATE_GRID))


def register_nonlinear(moving: Volume, template: Volume, affine: np.ndarray) -> Warp:
    """Warp `template` onto `moving`, an image of like contrast, from the `affine` of template to world.

    The affine is then fitted anew to the whole mapping, so that the displacement holds shape alone:
    no position, size or shear, and nothing of where the search began.
    """
    aligned = Sampler(_antialiased(moving, 2)).grid(template.affine, template.data.shape, affine)
    field = Warp.linear(affine).displacement
    for spacing, iterations in _LEVELS:
        grid = _coarser(template, spacing)
        fixed, moved = (
            Sampler(blur(one, spacing / _VOXEL_PER_SIGMA)).grid(*grid).data for one in (template, aligned)
        )
        start = _in_voxels(Volume(_vectors_at(field, grid_points(*grid)), grid[0]))
        field = _in_mm(demons.match(fixed, moved, start, iterations, _STIFFNESS), grid[0])
    points = grid_points(field.affine, field.data.shape[:3])
    world, brain = move(affine, points + field.data), Sampler(template).at(points) > _BRAIN
    fitted, *_ = np.linalg.lstsq(np.c_[points[brain], np.ones(brain.sum())], world[brain])
    best = frame(fitted[:3].T, fitted[3])
    return Warp(best, field.with_data((move(np.linalg.inv(best), world) - points).astype(np.float32)))


def _coarser(volume: Volume, spacing: float) -> tuple[np.ndarray, tuple[int, ...]]:
    """A grid with the same centre, so that left and right are sampled alike."""
    last, step = np.array(volume.data.shape) - 1, spacing / volume.spacing
    shape = np.ceil(last / step).astype(int) + 1
    return volume.affine @ frame(step, (last - (shape - 1) * step) / 2), tuple(shape)


def _antialiased(volume: Volume, spacing: float) -> Volume:
    """As blurred as if it had been scanned with voxels of this size."""
    small = shrink(volume, spacing / 1.5)
    return blur(small, np.sqrt((spacing**2 - small.spacing**2).clip(min=0)) / FWHM_PER_SIGMA)


def _vectors_at(field: Volume, points: np.ndarray) -> np.ndarray:
    """Beyond its grid, a field keeps its last value."""
    inside = points.clip(*move(field.affine, np.outer([0, 1], np.array(field.data.shape[:3]) - 1)))
    return np.stack([Sampler(field.with_data(field.data[..., n])).at(inside) for n in range(3)], axis=-1)


def _in_voxels(field: Volume) -> np.ndarray:
    return np.moveaxis(field.data / field.spacing, -1, 0)


def _in_mm(field: np.ndarray, affine: np.ndarray) -> Volume:
    return Volume(np.moveaxis(field, 0, -1) * np.diag(affine)[:3].astype(np.float32), affine)
