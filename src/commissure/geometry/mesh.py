"""Triangle meshes, such as cortical surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

_DIFFUSION_STEPS = 32


@dataclass(frozen=True)
class Mesh:
    vertices: np.ndarray  # (vertices, 3), mm
    faces: np.ndarray  # (triangles, 3), vertex numbers

    @property
    def edges(self) -> np.ndarray:
        """Each side of a triangle once, (edges, 2)."""
        sides = self.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        return np.unique(np.sort(sides, axis=1), axis=0)

    @property
    def face_normals(self) -> np.ndarray:
        """Outward if the triangles wind anticlockwise, and as long as each triangle's area."""
        a, b, c = self.vertices[self.faces.T]
        return np.cross(b - a, c - a) / 2

    @property
    def vertex_areas(self) -> np.ndarray:
        """A third of the area of the triangles around each vertex, in mm²."""
        thirds = np.linalg.norm(self.face_normals, axis=1) / 3
        return np.bincount(self.faces.ravel(), thirds.repeat(3), len(self.vertices))

    def within(self, mask: np.ndarray) -> "Mesh":
        """The masked vertices, renumbered, and the triangles that lie wholly among them."""
        return Mesh(self.vertices[mask], (np.cumsum(mask) - 1)[self.faces[mask[self.faces].all(axis=1)]])

    def smooth(self, values: np.ndarray, fwhm: float) -> np.ndarray:
        """Smooth `values`, (vertices, maps), along the surface by heat diffusion (Chung et al. 2003).

        On a flat surface this is a Gaussian kernel `fwhm` mm wide. Nothing flows over the mesh's border.
        """
        areas = self.vertex_areas
        areas[areas == 0] = 1  # a vertex without a triangle keeps its value
        step = fwhm**2 / (16 * np.log(2)) / _DIFFUSION_STEPS
        solve = splu(sparse.csc_array(sparse.diags_array(areas) + step * self._stiffness())).solve
        for _ in range(_DIFFUSION_STEPS):
            values = solve(areas[:, None] * values)
        return values

    def _stiffness(self) -> sparse.sparray:
        """The cotangent form of the negated Laplace-Beltrami operator."""
        apex, left, right = (np.roll(self.faces, -shift, axis=1).ravel() for shift in range(3))
        a, b = self.vertices[left] - self.vertices[apex], self.vertices[right] - self.vertices[apex]
        sine = np.linalg.norm(np.cross(a, b), axis=1)
        cotangent = np.divide((a * b).sum(axis=1), sine, out=np.zeros(len(sine)), where=sine > 1e-9)
        weights = sparse.csr_array((cotangent / 2, (left, right)), shape=(len(self.vertices),) * 2)
        weights = weights + weights.T
        return sparse.diags_array(weights.sum(axis=1)) - weights


def join_meshes(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh of several unconnected ones, with their vertices in order."""
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes[:-1])])
    return Mesh(
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([mesh.faces + start for mesh, start in zip(meshes, starts, strict=True)]),
    )
