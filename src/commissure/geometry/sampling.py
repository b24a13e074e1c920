"""Reading a volume between its voxels."""

from typing import Any

import numpy as np

from commissure.compiled import in_place, inlined
from commissure.geometry.volume import Volume

_ONE = np.uint32(1)


@inlined
def _blend(data: np.ndarray, i: Any, j: Any, k: Any, p: Any, q: Any, r: Any, a: Any, b: Any, c: Any) -> Any:
    """Between the voxels (i, j, k) and (p, q, r), at the shares (a, b, c) of the way."""
    a, b, c = np.float32(a), np.float32(b), np.float32(c)
    s, t = data[i, j, k], data[i, q, k]
    u, v = data[p, j, k], data[p, q, k]
    s, t = s + c * (data[i, j, r] - s), t + c * (data[i, q, r] - t)
    u, v = u + c * (data[p, j, r] - u), v + c * (data[p, q, r] - v)
    s, u = s + b * (t - s), u + b * (v - u)
    return s + a * (u - s)


@inlined
def _trilinear(data: np.ndarray, x: float, y: float, z: float) -> Any:
    """The value at a voxel position. Edge voxels reach half a voxel outwards; beyond that it is 0."""
    nx, ny, nz = data.shape
    if 0 <= x < nx - 1 and 0 <= y < ny - 1 and 0 <= z < nz - 1:
        i, j, k = np.uint32(x), np.uint32(y), np.uint32(z)  # unsigned: no test for wrap-around
        return _blend(data, i, j, k, i + _ONE, j + _ONE, k + _ONE, x - i, y - j, z - k)
    if not (-0.5 <= x <= nx - 0.5 and -0.5 <= y <= ny - 0.5 and -0.5 <= z <= nz - 0.5):
        return np.float32(0)
    x, y, z = max(x, 0.0), max(y, 0.0), max(z, 0.0)
    i, j, k = np.uint32(x), np.uint32(y), np.uint32(z)
    p, q, r = min(int(x) + 1, nx - 1), min(int(y) + 1, ny - 1), min(int(z) + 1, nz - 1)
    return _blend(data, i, j, k, p, q, r, x - i, y - j, z - k)


@in_place
def _at_points(data: np.ndarray, matrices: np.ndarray, points: np.ndarray, values: np.ndarray) -> None:
    for pose in range(len(matrices)):
        m = matrices[pose]
        for n in range(len(points)):
            x, y, z = points[n, 0], points[n, 1], points[n, 2]
            values[pose, n] = _trilinear(
                data,
                m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
                m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
                m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
            )


@in_place
def _on_grid(data: np.ndarray, m: np.ndarray, values: np.ndarray) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = m[0, 0] * i + m[0, 1] * j + m[0, 3]
            y = m[1, 0] * i + m[1, 1] * j + m[1, 3]
            z = m[2, 0] * i + m[2, 1] * j + m[2, 3]
            for k in range(values.shape[2]):
                values[i, j, k] = _trilinear(data, x + m[0, 2] * k, y + m[1, 2] * k, z + m[2, 2] * k)


class Sampler:
    """Trilinear interpolation of one volume, many times over."""

    def __init__(self, volume: Volume) -> None:
        self._data = np.require(volume.data, np.float32, ["C", "W"])
        self._to_voxels = np.linalg.inv(volume.affine)

    def at(self, points: np.ndarray, to_world: np.ndarray | None = None) -> np.ndarray:
        """Values at `points`, (..., 3) mm, after moving them by `to_world`, one 4×4 or a stack of them."""
        matrices = self._to_voxels if to_world is None else self._to_voxels @ to_world
        flat = np.require(points, np.float64, ["C", "W"]).reshape(-1, 3)
        values = np.empty((matrices.size // 16, len(flat)), np.float32)
        _at_points(self._data, np.ascontiguousarray(matrices.reshape(-1, 4, 4)), flat, values)
        return values.reshape(matrices.shape[:-2] + points.shape[:-1])

    def grid(self, affine: np.ndarray, shape: tuple[int, ...], to_world: np.ndarray | None = None) -> Volume:
        """The volume on another grid, whose own space `to_world` takes to the volume's."""
        values = np.empty(shape, np.float32)
        _on_grid(self._data, self._to_voxels @ (affine if to_world is None else to_world @ affine), values)
        return Volume(values, affine)
