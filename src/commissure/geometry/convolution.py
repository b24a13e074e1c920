"""Separable filters in float32. They equal SciPy's, and are faster and spare a job its import."""

import math

import numpy as np

from commissure.compiled import in_place, kernel


def gaussian(
    data: np.ndarray,
    sigma: float | tuple[float, ...] | np.ndarray,
    *,
    reach: float = 3,
    repeat_edge: bool = True,
) -> np.ndarray:
    """Blur by `sigma` voxels along each axis, with weights out to `reach` times that."""
    for axis, width in enumerate(np.broadcast_to(sigma, data.ndim)):
        if radius := int(reach * width + 0.5):
            weights = np.exp(-((np.arange(-radius, radius + 1) / width) ** 2) / 2)
            data = correlate(data, weights / weights.sum(), axis, repeat_edge=repeat_edge)
    return data.astype(np.float32, copy=False)


def correlate(data: np.ndarray, weights: np.ndarray, axis: int, *, repeat_edge: bool = True) -> np.ndarray:
    """Weighted sums over an odd number of neighbours. Beyond the edge lies its own value, or else 0."""
    data, weights = np.require(data, np.float32, ["C", "W"]), weights.astype(np.float32)
    shape = math.prod(data.shape[:axis]), data.shape[axis], math.prod(data.shape[axis + 1 :])
    result = np.zeros(data.shape, np.float32)
    if shape[2] == 1:
        _along_lines(data.reshape(shape[:2]), weights, repeat_edge, result.reshape(shape[:2]))
    else:
        _across_lines(data.reshape(shape), weights, repeat_edge, result.reshape(shape))
    return result


@kernel
def _along_lines(data: np.ndarray, weights: np.ndarray, repeat_edge: bool, result: np.ndarray) -> None:
    length, radius = data.shape[1], len(weights) // 2
    padded = np.zeros(length + 2 * radius, np.float32)
    for line in range(len(data)):
        for k in range(length):
            padded[radius + k] = data[line, k]
        for k in range(radius if repeat_edge else 0):
            padded[k], padded[radius + length + k] = data[line, 0], data[line, length - 1]
        total = result[line]
        for tap in range(len(weights)):
            weight, shifted = weights[tap], padded[tap:]
            for k in range(length):
                total[k] += weight * shifted[k]


@in_place
def _across_lines(data: np.ndarray, weights: np.ndarray, repeat_edge: bool, result: np.ndarray) -> None:
    length, radius = data.shape[1], len(weights) // 2
    for block in range(len(data)):
        for line in range(length):
            total = result[block, line]
            for tap in range(len(weights)):
                other = line + tap - radius
                if repeat_edge or 0 <= other < length:
                    weight, neighbour = weights[tap], data[block, min(max(other, 0), length - 1)]
                    for k in range(len(total)):
                        total[k] += weight * neighbour[k]
