"""Skewed errors, which bias a t test's tails unless the design is symmetric, and which sign flips hide."""

from dataclasses import dataclass

import numpy as np

from commissure.stats.algebra import effect_basis, sum_of_squares, without
from commissure.stats.design import Design, Hypothesis

_MOST_RESPONSES = 2000  # of a map, evenly spread: enough for a mean over them
_LEAST_VARIANCE = 0.05  # of a row, as a share of the mean: a linear model of variances may fall below zero
_ROUNDS = 4  # of alternating estimates, after which they hardly move
_NO_RESIDUAL = 1e-9  # one less the leverage of a row that the model fits exactly
# The skewness of an estimate at which the tail of a map's largest t grows by about a third: at t = 4.5,
# Edgeworth's first term multiplies the two tails by cosh(skewness × t³ / 3).
MAP_SKEWNESS = 0.03
# The same for a single test at p = 0.05, whose rate of false positives then passes 6%.
COLUMN_SKEWNESS = 0.2
_STANDARD_ERRORS = 3  # by which skewness must differ from zero to be believed
_EVEN = 1.25  # the ratio of deviations that still counts as alike
_SLIGHT = 0.3  # a smooth Gaussian map, with its few independent places, may show this much by chance


@dataclass(frozen=True)
class Skew:
    estimate: float  # the typical skewness of the contrast's estimate, in size
    deviations: np.ndarray  # (rows,): each row's relative deviation, as far as the design explains it

    @property
    def is_even(self) -> bool:
        """Whether the rows vary about alike. If not, even permutations pass skewed errors too often."""
        return bool(self.deviations.max() < _EVEN * self.deviations.min())


def map_skew(design: Design, responses: np.ndarray, hypothesis: Hypothesis) -> Skew:
    """Of responses of one kind, (rows, responses), less what sampling alone would show."""
    every = max(1, responses.shape[1] // _MOST_RESPONSES)
    basis = np.linalg.qr(design.matrix)[0]
    residuals = _standardised(responses[:, ::every], basis)
    residuals = residuals[:, np.isfinite(residuals).all(axis=0)]
    if not residuals.size:
        return Skew(0, np.ones(len(basis)))
    deviations = _deviations(residuals, basis)
    even = residuals / deviations[:, None]
    cubes = (even / np.sqrt((even**2).mean(axis=0))) ** 3
    each = cubes.mean(axis=0) ** 2
    squared = each.mean() - _sampling_variance(design)
    chance = _STANDARD_ERRORS * _sampling_variance(design) * np.sqrt(2 / len(each))
    if squared < max(chance, _SLIGHT**2):
        return Skew(0, deviations)
    lopsided = _lopsidedness(design, hypothesis, deviations)
    return Skew(lopsided * np.sqrt(squared), deviations)


def skewed_columns(design: Design, responses: np.ndarray, hypothesis: Hypothesis) -> np.ndarray:
    """Which of the responses are skewed enough to bias this test."""
    residuals = _standardised(responses, np.linalg.qr(design.matrix)[0])
    skewness = np.abs((residuals**3).mean(axis=0))
    believed = skewness > _STANDARD_ERRORS * np.sqrt(_sampling_variance(design))
    return believed & (
        skewness * _lopsidedness(design, hypothesis, np.ones(len(residuals))) > COLUMN_SKEWNESS
    )


def _deviations(residuals: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Fit the squared residuals as a row's variance, which is linear in the design, times a response's."""
    squares, freedom = residuals**2, 1 - sum_of_squares(basis.T)
    variances = np.ones(len(basis))
    for _ in range(_ROUNDS):
        of_responses = (squares / variances[:, None]).mean(axis=0)
        noise = (squares / of_responses).mean(axis=1)
        noise = np.divide(noise, freedom, out=variances.copy(), where=freedom > _NO_RESIDUAL)
        smooth = noise - without(noise - noise.mean(), basis)
        variances = smooth.clip(min=_LEAST_VARIANCE * noise.mean())
    return np.sqrt(variances)


def _standardised(responses: np.ndarray, basis: np.ndarray) -> np.ndarray:
    residuals = without(responses.astype(float), basis)
    with np.errstate(invalid="ignore", divide="ignore"):
        return residuals / np.sqrt((residuals**2).mean(axis=0))


def _lopsidedness(design: Design, hypothesis: Hypothesis, deviations: np.ndarray) -> float:
    """The skewness of the estimate if the errors' is one: zero for two like groups, 0.21 for 40 and 10."""
    effect = effect_basis(design, design.contrast(hypothesis)) * deviations[:, None]
    effect /= np.linalg.norm(effect, axis=0)
    return float(np.abs((effect**3).sum(axis=0)).max())


def _sampling_variance(design: Design) -> float:
    """Of the skewness of a Gaussian sample."""
    count = design.clusters.max() + 1
    return 6 * (count - 2) / ((count + 1) * (count + 3))
