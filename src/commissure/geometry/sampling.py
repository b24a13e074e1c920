"""Reading a volume between its voxels."""

import numpy as np

from commissure.compiled import inlined, kernel
from commissure.geometry.volume import Volume


@inlined
def trilinear(data: np.ndarray, x: float, y: float, z: float) -> float:
    """The value at a voxel position. Edge voxels reach half a voxel outwards; beyond that it is 0."""
    nx, ny, nz = data.shape
    if not (-0.5 <= x <= nx - 0.5 and -0.5 <= y <= ny - 0.5 and -0.5 <= z <= nz - 0.5):
        return 0.0
    x, y, z = max(x, 0.0), max(y, 0.0), max(z, 0.0)
    i, j, k = np.uint64(int(x)), np.uint64(int(y)), np.uint64(int(z))  # unsigned: no test for wrap-around
    a, b, c = x - i, y - j, z - k
    p, q, r = (
        np.uint64(min(int(x) + 1, nx - 1)),
        np.uint64(min(int(y) + 1, ny - 1)),
        np.uint64(min(int(z) + 1, nz - 1)),
    )
    near = (1 - b) * ((1 - c) * data[i, j, k] + c * data[i, j, r]) + b * (
        (1 - c) * data[i, q, k] + c * data[i, q, r]
    )
    far = (1 - b) * ((1 - c) * data[p, j, k] + c * data[p, j, r]) + b * (
        (1 - c) * data[p, q, k] + c * data[p, q, r]
    )
    return (1 - a) * near + a * far


@kernel
def _at_points(data: np.ndarray, matrices: np.ndarray, points: np.ndarray) -> np.ndarray:
    values = np.empty((len(matrices), len(points)), np.float32)
    for pose in range(len(matrices)):
        m = matrices[pose]
        for n in range(len(points)):
            x, y, z = points[n, 0], points[n, 1], points[n, 2]
            values[pose, n] = trilinear(
                data,
                m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
                m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
                m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
            )
    return values


@kernel
def _on_grid(data: np.ndarray, m: np.ndarray, values: np.ndarray) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = m[0, 0] * i + m[0, 1] * j + m[0, 3]
            y = m[1, 0] * i + m[1, 1] * j + m[1, 3]
            z = m[2, 0] * i + m[2, 1] * j + m[2, 3]
            for k in range(values.shape[2]):
                values[i, j, k] = trilinear(data, x + m[0, 2] * k, y + m[1, 2] * k, z + m[2, 2] * k)


class Sampler:
    """Trilinear interpolation of one volume, many times over."""

    def __init__(self, volume: Volume) -> None:
        self._data = np.require(volume.data, np.float32, ["C", "W"])
        self._to_voxels = np.linalg.inv(volume.affine)

    def at(self, points: np.ndarray, to_world: np.ndarray | None = None) -> np.ndarray:
        """Values at `points`, (..., 3) mm, after moving them by `to_world`, one 4×4 or a stack of them."""
        matrices = self._to_voxels if to_world is None else self._to_voxels @ to_world
        flat = np.require(points, np.float64, ["C", "W"]).reshape(-1, 3)
        values = _at_points(self._data, np.ascontiguousarray(matrices.reshape(-1, 4, 4)), flat)
        return values.reshape(matrices.shape[:-2] + points.shape[:-1])

    def grid(self, affine: np.ndarray, shape: tuple[int, ...], to_world: np.ndarray | None = None) -> Volume:
        """The volume on another grid, whose own space `to_world` takes to the volume's."""
        values = np.empty(shape, np.float32)
        _on_grid(self._data, self._to_voxels @ (affine if to_world is None else to_world @ affine), values)
        return Volume(values, affine)
