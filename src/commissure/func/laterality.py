"""A laterality index that hangs on no one threshold (Wilke and Schmithorst 2006)."""

from dataclasses import dataclass

import numpy as np

_THRESHOLDS = 20  # evenly from zero to the greatest value
_SAMPLES = 100  # of each side, at each threshold
_SAMPLED_SHARE = 0.25
_FEWEST_VOXELS, _MOST_SAMPLED = 10, 1000


@dataclass(frozen=True)
class Laterality:
    """(R − L)/(R + L), from −1 to 1, with the central 95% of its resampled values. All are NaN if too few voxels."""

    index: float
    lower: float
    upper: float


def laterality(left: np.ndarray, right: np.ndarray, *, seed: int = 0) -> Laterality:
    """From the z of each side's voxels. Each side's sum above a threshold is taken per voxel of that side.

    At each threshold a quarter of the passing voxels is drawn again and again. The thresholds' trimmed means
    are averaged, weighted by the threshold. The paper stops where either side has too few voxels, which
    understates a one-sided response; here a side may be empty, and only both together must have enough.
    """
    random, values, weights = np.random.default_rng(seed), [], []
    if not (len(left) and len(right)):
        return Laterality(np.nan, np.nan, np.nan)
    for threshold in np.linspace(0, max(left.max(), right.max(), 0), _THRESHOLDS, endpoint=False)[1:]:
        passing = [side[side > threshold] for side in (left, right)]
        if sum(map(len, passing)) < _FEWEST_VOXELS or threshold == 0:
            break
        on_left, on_right = (
            _sums(own, random) / len(side) for own, side in zip(passing, (left, right), strict=True)
        )
        values.append(np.sort((on_right[:, None] - on_left) / (on_right[:, None] + on_left), axis=None))
        weights.append(threshold)
    if not values:
        return Laterality(np.nan, np.nan, np.nan)
    indices = np.array(values)
    quarter = indices.shape[1] // 4
    index = np.average(indices[:, quarter:-quarter].mean(axis=1), weights=weights)
    each = np.repeat(weights, indices.shape[1])
    lower, upper = np.quantile(indices.ravel(), [0.025, 0.975], weights=each, method="inverted_cdf")
    return Laterality(float(index), float(lower), float(upper))


def _sums(values: np.ndarray, random: np.random.Generator) -> np.ndarray:
    if not len(values):
        return np.zeros(_SAMPLES)
    size = int(np.clip(_SAMPLED_SHARE * len(values), 1, _MOST_SAMPLED))
    return random.choice(values, (_SAMPLES, size)).mean(axis=1) * len(values)
