"""Bringing a scan's intensities to the usual form: a dark background at zero, and no spikes."""

import numpy as np

from commissure.geometry.convolution import correlate
from commissure.geometry.frames import lattice
from commissure.geometry.volume import Volume

_SAMPLE = np.s_[::3, ::3, ::3]  # one voxel in 27 is enough for a quantile

# Hounsfield units: air lies at -1000, the brain between 0 and 100, and bone far above.
_AIR_HU, _DENSE_HU, _SOFT_TISSUE_HU, _BONE_HU = -800, -300, (-50, 120), 100
_LEAST_AIR = 0.1  # share of a head CT's voxels

_SPIKE = 4  # times the head's 95th percentile, which fat and vessels hardly reach
_MOST_MENDED = 100_000  # voxels; any more are not spikes but something bright, and are only capped
_LEAST_FILL = 0.1  # share of the image at one value, from which that value is padding and no measurement
_LEAST_BELOW_FILL = 0.1  # share of the other voxels below it, from which it is no dark background
_NEGATIVE_OFFSET = 0.1  # share of the range below 0, beyond what interpolation's ringing explains

_QUARTILE_OF_NOISE = 0.3186 * 6**0.5  # of the size of a second difference of standard normal values

_CORNERS = slice(2, 10), slice(-10, -2)  # voxels; the outermost are often blank
# Shares of the 99th percentile, above which the corners hold MP2RAGE's noise and not a magnitude image's.
_NOISE_LEVEL, _NOISE_ROUGHNESS = 0.25, 0.04
_AIR_ROUGHNESS, _RIM_ROUGHNESS = 0.4, 0.6  # shares of the corners' roughness


def is_ct(scan: Volume) -> bool:
    """Whether the values look like Hounsfield units: air at -1000 and soft tissue just above 0."""
    values = scan.data[_SAMPLE]
    dense = values[values > _DENSE_HU]
    has_air = np.mean(values < _AIR_HU) > _LEAST_AIR
    return bool(has_air and dense.size and _SOFT_TISSUE_HU[0] < np.median(dense) < _SOFT_TISSUE_HU[1])


def darken_background(scan: Volume) -> Volume:
    """Remove spikes, padding, a negative offset and MP2RAGE's noise, and clip at 0. CT keeps its soft tissue."""
    if is_ct(scan):
        return scan.with_data(np.where(scan.data < _BONE_HU, scan.data.clip(0), 0))
    data = _without_fill(without_spikes(scan.data))
    low, high = np.quantile(data[_SAMPLE], [0.02, 0.99])
    if low < -_NEGATIVE_OFFSET * (high - low):  # standardised, or MP2RAGE in its own range of ±0.5
        data, high = data - np.float32(low), high - low
    data = data.clip(0) if data.min() < 0 else data
    noise = _background_roughness(data, high)
    return scan.with_data(_without_noisy_air(data, noise) if noise else data)


def without_spikes(data: np.ndarray) -> np.ndarray:
    """Voxels far outside the head's range of values take the median of their neighbours."""
    sample = data[_SAMPLE]
    floor, ceiling = np.quantile(sample, [0.005, 0.995])
    if ceiling == floor:
        return data
    head = sample[sample > floor + 0.1 * (ceiling - floor)]
    reach = _SPIKE * (np.quantile(head, 0.95) - floor)
    low, high = np.float32(floor - reach), np.float32(floor + reach)
    if low <= data.min() and data.max() <= high:
        return data
    spikes, mended = np.argwhere((data < low) | (data > high)), data.clip(low, high)
    if len(spikes) <= _MOST_MENDED:
        steps = lattice(*[[-1, 0, 1]] * 3).reshape(-1, 3).astype(np.int32)
        around = np.clip(spikes[:, None] + steps, 0, np.array(data.shape) - 1)
        mended[*spikes.T] = np.median(mended[*np.moveaxis(around, -1, 0)], axis=1)
    return mended


def noise_of(data: np.ndarray) -> float:
    """The standard deviation of noise in the head, from its smallest second differences along the smoothest axis."""
    centre = np.s_[1:-1:3]
    middle = data[centre, centre, centre]
    if not middle.size or not (head := middle > middle.mean()).any():
        return 0.0
    quartiles = []
    for axis in range(3):
        before, after = (
            data[tuple(side if other == axis else centre for other in range(3))]
            for side in (np.s_[:-2:3], np.s_[2::3])
        )
        quartiles.append(np.quantile(np.abs(before + after - 2 * middle)[head], 0.25))
    return float(min(quartiles) / _QUARTILE_OF_NOISE)


def _without_fill(data: np.ndarray) -> np.ndarray:
    """Put at 0 a constant background that is not there, as around a brain that was z-scored in its mask."""
    sample = data[_SAMPLE]
    values, counts = np.unique(sample, return_counts=True)
    fill = values[counts.argmax()]
    measured = sample[sample != fill]
    if counts.max() < _LEAST_FILL * sample.size or not measured.size:
        return data
    if np.mean(measured < fill) < _LEAST_BELOW_FILL:
        return data - fill if fill else data
    if not _is_padding(data, fill):
        return data
    darkest = np.float32(np.quantile(measured, 0.001))
    return np.where(data == fill, np.float32(0), (data - darkest).clip(0))


def _is_padding(data: np.ndarray, fill: float) -> bool:
    """Whether the value lies at the image's sides in long runs, unlike saturated tissue or a level of noise."""
    filled = data[:, ::3, ::3] == fill
    in_runs = (filled[:-2] & filled[1:-1] & filled[2:]).sum() > filled.sum() / 2
    return bool(in_runs and filled[[0, -1]].mean() > _LEAST_FILL)


def _without_noisy_air(data: np.ndarray, noise: float) -> np.ndarray:
    from scipy import ndimage

    roughness = _local_mean(_departure(data))
    # Tissue edges are rough too, but only in thin sheets.
    air = ndimage.minimum_filter(roughness, 3) > _AIR_ROUGHNESS * noise
    rough = roughness > _RIM_ROUGHNESS * noise
    return np.where(ndimage.maximum_filter(air, 3) & rough, np.float32(0), data)


def _departure(data: np.ndarray) -> np.ndarray:
    return np.abs(data - _local_mean(data))


def _local_mean(data: np.ndarray) -> np.ndarray:
    for axis in range(3):
        data = correlate(data, np.full(3, 1 / 3), axis)
    return data


def _background_roughness(data: np.ndarray, high: float) -> float:
    """How rough the corners of the image are, if they hold noise as bright as tissue; else 0."""
    corners = [data[x, y, z] for x in _CORNERS for y in _CORNERS for z in _CORNERS]
    if not corners[0].size or np.median([corner.mean() for corner in corners]) < _NOISE_LEVEL * high:
        return 0.0
    roughness = float(np.median([_departure(corner).mean() for corner in corners]))
    return roughness if roughness > _NOISE_ROUGHNESS * high else 0.0
