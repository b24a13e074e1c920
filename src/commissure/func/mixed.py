"""Linear models of whitened series in which each trial's departure from the rest is random."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from commissure.func.filters import span

# The variance of a trial's departure, relative to that of its estimate if the trial stood alone.
_RATIOS = np.geomspace(0.02, 2000, 21)
_LEAST_MISFIT = 1e-6  # of a sum of squares: less is rounding

_solve = partial(solve_triangular, lower=True, check_finite=False)


@dataclass(frozen=True)
class Shrunken:
    """Coefficients of the `fixed` and `random` columns, each (columns, series), and for each series
    the likeliest `ratio` of the random coefficients' variance to the noise's, and the mean share of a
    true departure that is `kept`."""

    fixed: np.ndarray
    random: np.ndarray
    ratio: np.ndarray
    kept: np.ndarray


@dataclass(frozen=True)
class Products:
    """All that a fit needs of series of so many `scans`, and of columns: first fixed ones, then random ones.

    `gram` holds the columns' products with each other, `cross` those with the series, and `squares` the
    series' own. The fixed columns are a well conditioned basis, whose coefficients `to_fixed` takes to the wanted ones.
    """

    gram: np.ndarray
    cross: np.ndarray
    squares: np.ndarray
    scans: int
    to_fixed: np.ndarray

    @staticmethod
    def of(series: np.ndarray, fixed: np.ndarray, random: np.ndarray) -> "Products":
        basis, to_fixed = fixed_basis(fixed)
        columns, series = np.column_stack([basis, random]), series.astype(float, copy=False)
        squares = np.einsum("ij,ij->j", series, series)
        return Products(columns.T @ columns, columns.T @ series, squares, len(series), to_fixed)


def fixed_basis(fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal basis of the columns, and the matrix that takes its coefficients to theirs."""
    basis = span(fixed)
    return basis, np.linalg.pinv(basis.T @ fixed, rcond=1e-8)


class RandomFit:
    """Series under each of a grid of `ratios`, with its restricted log likelihood."""

    def __init__(self, products: Products) -> None:
        gram, count = products.gram, products.to_fixed.shape[1]
        whiten = np.linalg.inv(np.linalg.cholesky(gram[:count, :count]))
        overlap, means = whiten @ gram[:count, count:], whiten @ products.cross[:count]
        power, self._axes = np.linalg.eigh(gram[count:, count:] - overlap.T @ overlap)
        self._power = np.maximum(power, 0)
        self.ratios = _RATIOS / max(np.median(np.diag(gram)[count:]), 1e-12)
        self._along = self._axes.T @ (products.cross[count:] - overlap.T @ means)
        self._gains = self.ratios[:, None] / (1 + self.ratios[:, None] * self._power)
        to_fixed = products.to_fixed @ whiten.T
        self._means, self._overlap = to_fixed @ means, to_fixed @ overlap
        squares = np.maximum(products.squares - np.einsum("ij,ij->j", means, means), 0)
        misfit = np.maximum(squares - self._gains @ self._along**2, _LEAST_MISFIT * squares + 1e-30)
        penalty = np.log1p(self.ratios[:, None] * self._power).sum(axis=1, keepdims=True)
        self.evidence = -(penalty + (products.scans - count) * np.log(misfit)) / 2

    def shrunken(self, evidence: np.ndarray) -> Shrunken:
        """Averaged over the ratios by `evidence`: the series' own, or that of several runs."""
        weights = np.exp(evidence - evidence.max(axis=0))
        gains = self._gains.T @ (weights / weights.sum(axis=0))
        departures = self._axes @ (self._along * gains)
        kept = self._power @ gains / max(len(self._power) - 1, 1)
        means = self._means - self._overlap @ departures
        return Shrunken(means, departures, self.ratios[evidence.argmax(axis=0)], kept)


def shrink(products: Products) -> Shrunken:
    """Best linear unbiased prediction for each series, with its own amount of shrinkage."""
    fit = RandomFit(products)
    return fit.shrunken(fit.evidence)


def variance_ratios(series: np.ndarray, fixed: np.ndarray, randoms: Sequence[np.ndarray]) -> np.ndarray:
    """REML for one series, shape (scans,), with several sets of random columns, one set at a time."""
    ratios = np.zeros(len(randoms))
    for index in [*range(len(randoms)), *[0] * (len(randoms) > 1)]:
        ratios[index] = 0
        parts = decorrelate(randoms, ratios, series[:, None], fixed, randoms[index])
        ratios[index] = shrink(Products.of(*parts)).ratio[0]
    return ratios


def decorrelate(randoms: Sequence[np.ndarray], ratios: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
    """Whiten the rows of each array for white noise plus the random effects."""
    scaled = np.column_stack([np.sqrt(ratio) * one for ratio, one in zip(ratios, randoms, strict=True)])
    scaled = scaled[:, scaled.any(axis=0)]
    scans, count = scaled.shape
    if count >= scans:
        return [_solve(np.linalg.cholesky(np.eye(scans) + scaled @ scaled.T), array) for array in arrays]
    if not count:
        return list(arrays)
    # This square root needs only a matrix of the random columns, however long the run.
    root = np.linalg.cholesky(np.eye(count) + scaled.T @ scaled)
    return [
        array - scaled @ _solve(root + np.eye(count), _solve(root, scaled.T @ array), trans="T")
        for array in arrays
    ]
