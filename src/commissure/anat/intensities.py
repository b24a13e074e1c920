"""Bringing a scan's intensities to the usual form: a dark background at zero."""

import numpy as np

from commissure.geometry.convolution import correlate
from commissure.geometry.volume import Volume


def is_ct(scan: Volume) -> bool:
    """Whether the values look like Hounsfield units: air at -1000 and soft tissue just above 0."""
    values = scan.data[::3, ::3, ::3]
    dense = values[values > -300]
    return bool(np.mean(values < -800) > 0.1 and dense.size and -50 < np.median(dense) < 120)


def darken_background(scan: Volume) -> Volume:
    """Remove a negative offset and MP2RAGE's background noise, and clip at 0. CT keeps its soft tissue."""
    data = scan.data
    if is_ct(scan):
        return scan.with_data(np.where(data < 100, data.clip(0), 0))
    low, high = np.quantile(data[::3, ::3, ::3], [0.02, 0.99])
    if low < -0.1 * (high - low):  # standardised, or MP2RAGE in its own range of ±0.5
        data, low, high = data - np.float32(low), 0, high - low
    data = data.clip(0) if data.min() < 0 else data
    noise = _background_roughness(data, high)
    if noise:
        from scipy import ndimage

        roughness = _local_mean(_departure(data))
        # Tissue edges are rough too, but only in thin sheets.
        air = ndimage.minimum_filter(roughness, 3) > 0.4 * noise
        data = np.where(ndimage.maximum_filter(air, 3) & (roughness > 0.6 * noise), np.float32(0), data)
    return scan.with_data(data)


def _departure(data: np.ndarray) -> np.ndarray:
    return np.abs(data - _local_mean(data))


def _local_mean(data: np.ndarray) -> np.ndarray:
    for axis in range(3):
        data = correlate(data, np.full(3, 1 / 3), axis)
    return data


def _background_roughness(data: np.ndarray, high: float) -> float:
    """How rough the corners of the image are, if they hold noise as bright as tissue; else 0."""
    ends = slice(2, 10), slice(-10, -2)
    corners = [data[x, y, z] for x in ends for y in ends for z in ends]
    if not corners[0].size or np.median([corner.mean() for corner in corners]) < 0.25 * high:
        return 0.0
    roughness = float(np.median([_departure(corner).mean() for corner in corners]))
    return roughness if roughness > 0.04 * high else 0.0
