"""Linear models of whitened series in which each trial's departure from the rest is random."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from commissure.func.filters import span, without

# The variance of a trial's departure, relative to that of its estimate if the trial stood alone.
_RATIOS = np.geomspace(0.02, 2000, 21)


@dataclass(frozen=True)
class Shrunken:
    """Coefficients of the `fixed` and `random` columns, each (columns, series), and for each series
    the likeliest `ratio` of the random coefficients' variance to the noise's."""

    fixed: np.ndarray
    random: np.ndarray
    ratio: np.ndarray


def shrink(series: np.ndarray, fixed: np.ndarray, random: np.ndarray) -> Shrunken:
    """Best linear unbiased prediction for each column of `series`, shape (scans, series).

    Each series gets its own amount of shrinkage, averaged over the restricted likelihood.
    """
    basis = span(fixed)
    left, distinct = without(series.astype(float), basis), without(random, basis)
    power, axes = np.linalg.eigh(distinct.T @ distinct)
    power = np.maximum(power, 0)
    ratios = _RATIOS / max(np.median(np.sum(random**2, axis=0)), 1e-12)
    along = axes.T @ (distinct.T @ left)
    gains = ratios[:, None] / (1 + ratios[:, None] * power)
    misfit = np.maximum(np.sum(left**2, axis=0) - gains @ along**2, 1e-30)
    penalty = np.log1p(ratios[:, None] * power).sum(axis=1, keepdims=True)
    evidence = -(penalty + (len(series) - basis.shape[1]) * np.log(misfit)) / 2
    weights = np.exp(evidence - evidence.max(axis=0))
    departures = axes @ (along * (gains.T @ (weights / weights.sum(axis=0))))
    means = np.linalg.pinv(fixed, rcond=1e-8) @ (series - random @ departures)
    return Shrunken(means, departures, ratios[evidence.argmax(axis=0)])


def variance_ratios(series: np.ndarray, fixed: np.ndarray, randoms: Sequence[np.ndarray]) -> np.ndarray:
    """REML for one series, shape (scans,), with several sets of random columns, one set at a time."""
    ratios = np.zeros(len(randoms))
    for index in [*range(len(randoms)), *[0] * (len(randoms) > 1)]:
        ratios[index] = 0
        parts = decorrelate(randoms, ratios, series[:, None], fixed, randoms[index])
        ratios[index] = shrink(*parts).ratio[0]
    return ratios


def decorrelate(randoms: Sequence[np.ndarray], ratios: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
    """Whiten the rows of each array for white noise plus the random effects."""
    scaled = np.column_stack([np.sqrt(ratio) * one for ratio, one in zip(ratios, randoms, strict=True)])
    root = np.linalg.cholesky(np.eye(len(scaled)) + scaled @ scaled.T)
    return [solve_triangular(root, array, lower=True, check_finite=False) for array in arrays]
