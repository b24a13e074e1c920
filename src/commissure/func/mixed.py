"""Linear models of whitened series in which each trial's departure from the rest is random."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from commissure.func.filters import span, without

# The variance of a trial's departure, relative to that of its estimate if the trial stood alone.
_RATIOS = np.geomspace(0.02, 2000, 21)
_LEAST_MISFIT = 1e-6  # of a sum of squares: less is rounding


@dataclass(frozen=True)
class Shrunken:
    """Coefficients of the `fixed` and `random` columns, each (columns, series), and for each series
    the likeliest `ratio` of the random coefficients' variance to the noise's, and the mean share of a
    true departure that is `kept`."""

    fixed: np.ndarray
    random: np.ndarray
    ratio: np.ndarray
    kept: np.ndarray


class RandomFit:
    """Series, shape (scans, series), under each of a grid of `ratios`, with its restricted log likelihood."""

    def __init__(self, series: np.ndarray, fixed: np.ndarray, random: np.ndarray) -> None:
        basis, to_fixed = span(fixed), np.linalg.pinv(fixed, rcond=1e-8)
        left, distinct = without(series, basis), without(random, basis)
        power, self._axes = np.linalg.eigh(distinct.T @ distinct)
        self._power = np.maximum(power, 0)
        self.ratios = _RATIOS / max(np.median(np.sum(random**2, axis=0)), 1e-12)
        self._along = ((distinct @ self._axes).T.astype(left.dtype) @ left).astype(float)
        self._gains = self.ratios[:, None] / (1 + self.ratios[:, None] * self._power)
        self._means, self._overlap = to_fixed.astype(series.dtype) @ series, to_fixed @ random
        squares = np.einsum("ij,ij->j", left, left)
        misfit = np.maximum(squares - self._gains @ self._along**2, _LEAST_MISFIT * squares + 1e-30)
        penalty = np.log1p(self.ratios[:, None] * self._power).sum(axis=1, keepdims=True)
        self.evidence = -(penalty + (len(series) - basis.shape[1]) * np.log(misfit)) / 2

    def shrunken(self, evidence: np.ndarray) -> Shrunken:
        """Averaged over the ratios by `evidence`: the series' own, or that of several runs."""
        weights = np.exp(evidence - evidence.max(axis=0))
        gains = self._gains.T @ (weights / weights.sum(axis=0))
        departures = self._axes @ (self._along * gains)
        kept = self._power @ gains / max(len(self._power) - 1, 1)
        means = self._means - self._overlap @ departures
        return Shrunken(means, departures, self.ratios[evidence.argmax(axis=0)], kept)


def shrink(series: np.ndarray, fixed: np.ndarray, random: np.ndarray) -> Shrunken:
    """Best linear unbiased prediction for each column of `series`, with its own amount of shrinkage."""
    fit = RandomFit(series, fixed, random)
    return fit.shrunken(fit.evidence)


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
