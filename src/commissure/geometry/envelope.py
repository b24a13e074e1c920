"""Closed triangle surfaces that can be smoothed, moved along their normals and filled."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from commissure.compiled import kernel
from commissure.geometry.frames import lattice, move


@dataclass(frozen=True)
class Net:
    """The triangles, (faces, 3), of a closed surface, anticlockwise from outside."""

    faces: np.ndarray

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Six for each vertex; one with only five counts itself as the sixth."""
        start, end = self.faces.ravel(), np.roll(self.faces, 1, axis=1).ravel()
        order = np.argsort(start, kind="stable")
        start, end = start[order], end[order]
        table = np.repeat(np.arange(start[-1] + 1)[:, None], 6, axis=1)
        table[start, np.arange(len(start)) - np.searchsorted(start, start)] = end
        return table.astype(np.uint32)

    def smooth(self, values: np.ndarray, rounds: int) -> np.ndarray:
        """Average values, (vertices,) or (vertices, 3), with their neighbours', so many times over."""
        flat = values.reshape(len(values), -1)
        padded = np.zeros((len(flat), 4), np.float32)  # four numbers are averaged in one instruction
        padded[:, : flat.shape[1]] = flat
        return (
            _average(padded.ravel(), self.neighbours, rounds)
            .reshape(-1, 4)[:, : flat.shape[1]]
            .reshape(values.shape)
        )

    def normals(self, vertices: np.ndarray, rounds: int = 0) -> np.ndarray:
        """Outward unit normals, smoothed over so many rounds."""
        summed = self.smooth(_area_normals(np.ascontiguousarray(vertices, float), self.faces), rounds).astype(
            float
        )
        return summed / np.sqrt(np.einsum("vk,vk->v", summed, summed) + 1e-24)[:, None]

    def fill(self, vertices: np.ndarray, affine: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """The share of each voxel that lies inside: exact along the last axis, from rays across the others."""
        voxels = move(np.linalg.inv(affine), vertices)
        rays = int(np.clip(np.ceil(np.linalg.norm(affine[:3, :2], axis=0).max() / 0.55), 2, 6))
        steps = np.zeros((shape[0], shape[1], shape[2] + 1), np.float32)
        _cross_rays(voxels, self.faces, rays, steps)
        inside = np.cumsum(steps[..., :-1], axis=2) * np.float32(np.sign(np.linalg.det(affine)) / rays**2)
        return np.clip(inside, 0, 1, out=inside)


def sphere(subdivisions: int) -> tuple[np.ndarray, Net]:
    """A subdivided icosahedron of unit radius, which is its own mirror image in x."""
    golden = (1 + 5**0.5) / 2
    rectangle = lattice([0], [-1, 1], [-golden, golden]).reshape(-1, 3)
    vertices = np.concatenate([np.roll(rectangle, shift, axis=1) for shift in range(3)]) / np.hypot(1, golden)
    triples = np.array(list(combinations(range(12), 3)))
    faces = triples[np.linalg.norm(vertices[triples].sum(axis=1), axis=1) > 2.3]  # the closest-knit triples
    faces = np.where(np.linalg.det(vertices[faces])[:, None] > 0, faces, faces[:, ::-1])
    for _ in range(subdivisions):
        sides = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1), axis=-1).reshape(-1, 2)
        _, first, which = np.unique(sides @ [len(vertices), 1], return_index=True, return_inverse=True)
        (a, b, c), (ab, bc, ca) = faces.T, (len(vertices) + which.reshape(-1, 3)).T
        faces = np.concatenate([np.c_[a, ab, ca], np.c_[b, bc, ab], np.c_[c, ca, bc], np.c_[ab, bc, ca]])
        middles = vertices[sides[first]].sum(axis=1)
        vertices = np.concatenate([vertices, middles / np.linalg.norm(middles, axis=1, keepdims=True)])
    return vertices, Net(faces)


@kernel
def _average(values: np.ndarray, neighbours: np.ndarray, rounds: int) -> np.ndarray:
    spare = np.empty_like(values)
    for _ in range(rounds):
        for v in range(len(neighbours)):
            a, b, c = 4 * neighbours[v, 0], 4 * neighbours[v, 1], 4 * neighbours[v, 2]
            d, e, f = 4 * neighbours[v, 3], 4 * neighbours[v, 4], 4 * neighbours[v, 5]
            for k in range(4):
                ring = (
                    values[a + k]
                    + values[b + k]
                    + values[c + k]
                    + values[d + k]
                    + values[e + k]
                    + values[f + k]
                )
                spare[4 * v + k] = (values[4 * v + k] + ring) * np.float32(1 / 7)
        values, spare = spare, values
    return values


@kernel
def _area_normals(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    summed = np.zeros(vertices.shape)
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = (
            vertices[b, 0] - vertices[a, 0],
            vertices[b, 1] - vertices[a, 1],
            vertices[b, 2] - vertices[a, 2],
        )
        vx, vy, vz = (
            vertices[c, 0] - vertices[a, 0],
            vertices[c, 1] - vertices[a, 1],
            vertices[c, 2] - vertices[a, 2],
        )
        for corner in a, b, c:
            summed[corner, 0] += uy * vz - uz * vy
            summed[corner, 1] += uz * vx - ux * vz
            summed[corner, 2] += ux * vy - uy * vx
    return summed


@kernel
def _cross_rays(voxels: np.ndarray, faces: np.ndarray, rays: int, steps: np.ndarray) -> None:
    """Add +1 where a ray enters and -1 where it leaves, shared between the voxels around the crossing."""
    # The odd offsets keep rays off the triangles' edges, where they would count twice or never.
    x = (voxels[:, 0] + 0.5) * rays - 0.5 + 1.4142e-5
    y = (voxels[:, 1] + 0.5) * rays - 0.5 + 1.7321e-5
    for face in range(len(faces)):
        a, b, c = faces[face]
        area = (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])
        if area == 0:
            continue
        first_i, last_i = int(np.ceil(min(x[a], x[b], x[c]))), int(np.floor(max(x[a], x[b], x[c])))
        first_j, last_j = int(np.ceil(min(y[a], y[b], y[c]))), int(np.floor(max(y[a], y[b], y[c])))
        for i in range(max(first_i, 0), min(last_i + 1, steps.shape[0] * rays)):
            for j in range(max(first_j, 0), min(last_j + 1, steps.shape[1] * rays)):
                of_b = ((i - x[a]) * (y[c] - y[a]) - (j - y[a]) * (x[c] - x[a])) / area
                of_c = ((x[b] - x[a]) * (j - y[a]) - (y[b] - y[a]) * (i - x[a])) / area
                if of_b < 0 or of_c < 0 or of_b + of_c > 1:
                    continue
                z = max(
                    (1 - of_b - of_c) * voxels[a, 2] + of_b * voxels[b, 2] + of_c * voxels[c, 2] + 0.5, 0.0
                )
                k = int(z)
                if k < steps.shape[2] - 1:
                    sign = -1.0 if area > 0 else 1.0
                    steps[i // rays, j // rays, k] += sign * (k + 1 - z)
                    steps[i // rays, j // rays, k + 1] += sign * (z - k)
