"""Where the responses of a map lie: in the voxels of a mask, or on the vertices of a surface."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import prod

import numpy as np
from scipy import ndimage

from commissure.geometry.frames import move
from commissure.geometry.mesh import Mesh
from commissure.geometry.volume import FWHM_PER_SIGMA

Metric = Callable[[np.ndarray], np.ndarray]
"""From pairs of responses, (pairs, 2), to the distances between their normalised residuals."""


@dataclass(frozen=True)
class Voxels:
    """The voxels of a mask, in the order of `volume[mask]`. Neighbours share a face."""

    mask: np.ndarray
    affine: np.ndarray

    dimension = 3

    @property
    def coordinates(self) -> np.ndarray:
        return move(self.affine, np.argwhere(self.mask))

    @property
    def sizes(self) -> np.ndarray:
        """Each response's volume in mm³."""
        return np.full(self.mask.sum(), abs(np.linalg.det(self.affine[:3, :3])))

    @cached_property
    def edges(self) -> np.ndarray:
        return np.concatenate([self._edges_along(axis) for axis in range(3)])

    def smooth(self, values: np.ndarray, fwhm: float) -> None:
        """Smooth `values`, (subjects, responses, ...), in place, from inside the mask only."""
        sigma = fwhm / FWHM_PER_SIGMA / np.linalg.norm(self.affine[:3, :3], axis=0)

        def blur(volume: np.ndarray) -> np.ndarray:
            return ndimage.gaussian_filter(volume, sigma, mode="constant", axes=(0, 1, 2))[self.mask]

        weight = blur(self.mask.astype(float))
        for row in values:
            row[:] = (blur(unmask(row, self.mask)).T / weight).T

    def curvatures(self, metric: Metric) -> np.ndarray:
        """The mask's Lipschitz-Killing curvatures, by counting its cells (Worsley et al. 1996)."""
        local = np.full((3, self.mask.sum()), np.nan)
        for axis in range(3):
            edges = self._edges_along(axis)
            local[axis, edges[:, 0]] = metric(edges)
        steps = np.array([np.nanmean(row) if np.isfinite(row).any() else 0.0 for row in local])
        if np.isfinite(cells := local.prod(axis=0)).any() and steps.all():
            # Where smoothness varies, the mean cell is larger than the cell of the mean steps.
            steps *= np.cbrt(np.nanmean(cells) / steps.prod())
        curvatures = np.zeros(4)
        for axes in (axes for size in range(4) for axes in combinations(range(3), size)):
            whole = self.mask
            for axis in axes:
                whole = np.delete(whole, 0, axis) & np.delete(whole, -1, axis)
            for order in range(len(axes) + 1):
                measure = sum(prod(sides) for sides in combinations(steps[list(axes)], order))
                curvatures[order] += (-1) ** (len(axes) - order) * whole.sum() * measure
        return curvatures

    def _edges_along(self, axis: int) -> np.ndarray:
        numbers = np.moveaxis(unmask(np.arange(self.mask.sum()), self.mask, -1), axis, 0)
        pairs = np.c_[numbers[:-1].ravel(), numbers[1:].ravel()]
        return pairs[(pairs >= 0).all(axis=1)]


@dataclass(frozen=True)
class Vertices:
    """The masked vertices of a mesh. Neighbours share an edge."""

    mask: np.ndarray
    mesh: Mesh

    dimension = 2

    @property
    def coordinates(self) -> np.ndarray:
        return self.mesh.vertices[self.mask]

    @property
    def sizes(self) -> np.ndarray:
        """Each response's area in mm²."""
        return self.mesh.vertex_areas[self.mask]

    @cached_property
    def edges(self) -> np.ndarray:
        edges = self.mesh.edges
        return (np.cumsum(self.mask) - 1)[edges[self.mask[edges].all(axis=1)]]

    def smooth(self, values: np.ndarray, fwhm: float) -> None:
        """Smooth `values`, (subjects, responses, ...), in place, from inside the mask only."""
        by_vertex = np.moveaxis(values, 1, 0)
        smoothed = self.mesh.within(self.mask).smooth(by_vertex.reshape(len(by_vertex), -1), fwhm)
        by_vertex[:] = smoothed.reshape(by_vertex.shape)

    def curvatures(self, metric: Metric) -> np.ndarray:
        """Lipschitz-Killing curvatures, which allow for uneven smoothness (Taylor and Worsley 2007)."""
        faces, count = self.mesh.within(self.mask).faces, self.mask.sum()
        lengths = metric(self.edges)
        keys = self.edges @ [count, 1]  # ascending, as the edges are sorted
        corners = np.sort(faces, axis=1).astype(np.int64)
        sides = lengths[np.searchsorted(keys, corners[:, [[0, 1], [1, 2], [0, 2]]] @ [count, 1])]
        half = sides.sum(axis=1) / 2
        areas = np.sqrt((half * (half[:, None] - sides).prod(axis=1)).clip(min=0))
        return np.array([count - len(lengths) + len(faces), lengths.sum() - half.sum(), areas.sum()])


Domain = Voxels | Vertices


def unmask(values: np.ndarray, mask: np.ndarray, outside: float = 0) -> np.ndarray:
    """Put `values`, (responses, ...), back in their places."""
    whole = np.full(mask.shape + values.shape[1:], outside, values.dtype)
    whole[mask] = values
    return whole


def smoothness(domain: Domain, curvatures: np.ndarray) -> float:
    """The FWHM in mm of the Gaussian kernel that would give white noise these curvatures."""
    points = domain.coordinates
    in_mm = domain.curvatures(lambda pairs: np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1))
    for order in range(domain.dimension, 0, -1):  # a single slice has an area but no volume
        if in_mm[order] > 0 and curvatures[order] > 0:
            return float(np.sqrt(4 * np.log(2)) * (in_mm[order] / curvatures[order]) ** (1 / order))
    return np.nan
