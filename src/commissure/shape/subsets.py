"""Matching on a subset of the landmarks, and what is left after it (Brignell 2007, §2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from commissure.shape.procrustes import (
    Superposition,
    centroid_size,
    generalised_procrustes,
    ordinary_procrustes,
    similarity_directions,
)


@dataclass(frozen=True)
class ChiSquareSum:
    """The distribution of Σ weights · χ²₁(noncentralities)."""

    weights: np.ndarray
    noncentralities: np.ndarray

    def approximation(self, moments: int = 3) -> Any:
        """A frozen SciPy χ², scaled to match two moments (Satterthwaite), or also shifted to match three."""
        first, second, third = (np.sum(self.weights**n * (1 + n * self.noncentralities)) for n in (1, 2, 3))
        if moments == 2:
            return stats.chi2(first**2 / second, scale=second / first)
        return stats.chi2(second**3 / third**2, loc=first - second**2 / third, scale=third / second)


def match_on_subset(configurations: np.ndarray, subset: Sequence[int], *, scale: bool) -> Superposition:
    """GPA of some landmarks of (n, k, m), counted from 0, which carry the others along."""
    chosen = configurations[:, list(subset)]
    target = generalised_procrustes(chosen, scale=scale).mean
    fits = ordinary_procrustes(chosen, target, scale=scale)(configurations)
    return Superposition(fits, fits.mean(axis=0), centroid_size(configurations), scale, isotropic=False)


def subset_distributions(
    mean: np.ndarray, subset: Sequence[int], sigma: float, template: np.ndarray | None = None
) -> tuple[ChiSquareSum, ChiSquareSum]:
    """The squared residuals over σ², summed over the subset and over the other landmarks.

    Specimens scatter about `mean`, (k, m), with a small isotropic deviation `sigma`. The other landmarks
    are compared with those of `template` if it is given (Results 2.2.2 to 2.2.4).
    """
    inside = np.isin(range(len(mean)), subset)
    rigid = similarity_directions(mean, scale=False)
    fitted, carried = (rigid[:, part].reshape(len(rigid), -1) for part in (inside, ~inside))
    covariance = np.eye(carried.shape[1]) + carried.T @ np.linalg.solve(fitted @ fitted.T, carried)
    weights, axes = np.linalg.eigh(covariance)
    offset = (mean - (mean if template is None else template))[~inside].ravel() / sigma
    df = fitted.shape[1] - len(rigid)
    return ChiSquareSum(np.ones(df), np.zeros(df)), ChiSquareSum(weights, (offset @ axes) ** 2 / weights)
