"""Cubic B-spline interpolation of EPI volumes (Unser, 1999)."""

import numpy as np

from commissure.compiled import in_place, inlined


def prefilter_matrix(length: int) -> np.ndarray:
    """The matrix, shape (length + 3, length), that turns a line of values into spline coefficients.

    It repeats the first coefficient once and the last twice, so that `sample` never leaves them.
    """
    sampling = np.zeros((length, length))
    for offset, weight in (-1, 1 / 6), (0, 4 / 6), (1, 1 / 6):
        np.add.at(sampling, (np.arange(length), np.clip(np.arange(length) + offset, 0, length - 1)), weight)
    inverse = np.pad(np.linalg.inv(sampling), ((1, 2), (0, 0)), mode="edge")
    # Far entries would become subnormal in single precision, which is very slow to multiply.
    return np.where(np.abs(inverse) > 1e-9, inverse, 0)


def sample(coefficients: np.ndarray, voxels: np.ndarray, transform: np.ndarray) -> np.ndarray:
    """The spline at `voxels`, shape (points, 3), after a 4×4 `transform` of voxel indices.

    Points beyond the grid take the value at its edge.
    """
    values, padded = np.empty(len(voxels), np.float32), np.ascontiguousarray(coefficients, np.float32)
    _sample(padded.ravel(), padded.shape, np.ascontiguousarray(voxels, float), transform, values)
    return values


@inlined
def _locate(row: np.ndarray, voxel: np.ndarray, last: int) -> tuple[np.uint64, tuple[float, ...]]:
    # With the zero first, NaN becomes zero and not an index outside the array.
    position = min(max(0.0, row[0] * voxel[0] + row[1] * voxel[1] + row[2] * voxel[2] + row[3]), last)
    cell = np.uint64(position)
    t = position - cell
    s = 1 - t
    return cell, (s * s * s / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t * t * t / 6)


@in_place
def _sample(
    flat: np.ndarray, shape: tuple[int, ...], voxels: np.ndarray, transform: np.ndarray, values: np.ndarray
) -> None:
    # Unsigned indices spare the check for negative ones on each of the 64 reads.
    row, plane = np.uint64(shape[2]), np.uint64(shape[1] * shape[2])
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for point in range(len(voxels)):
        i, along_i = _locate(transform[0], voxels[point], shape[0] - 4)
        j, along_j = _locate(transform[1], voxels[point], shape[1] - 4)
        k, w = _locate(transform[2], voxels[point], shape[2] - 4)
        total = 0.0
        for a in range(4):
            partial = 0.0
            for b in range(4):
                at = (i + np.uint64(a)) * plane + (j + np.uint64(b)) * row + k
                line = (
                    w[0] * flat[at] + w[1] * flat[at + one] + w[2] * flat[at + two] + w[3] * flat[at + three]
                )
                partial += along_j[b] * line
            total += along_i[a] * partial
        values[point] = total
