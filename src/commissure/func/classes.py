"""The classes of voxel, as a distribution of the response's size in standard errors.

A ladder of normal components with free shares can take nearly any shape (Stephens, 2017). The
inactive class is a point at zero with a faint rung on either side, for noise that voxels share
mimics a faint response. The positive and negative classes start with rungs at four standard errors;
a class that reached down to zero could not be told from the inactive one.
"""

from dataclasses import dataclass

import numpy as np

_FAINT = 1.75
_RUNGS = 4 * 1.7 ** np.arange(6)
_LEAST_LOG_WEIGHT = -80
_SUMMARY_SCORES = 1000
MEANS = np.concatenate([[0.0, _FAINT, -_FAINT], _RUNGS, -_RUNGS[:4]])
_SPREADS = np.abs(MEANS) / 4
START_SHARES = np.concatenate([[0.7, 0.1, 0.1], np.full(len(MEANS) - 3, 0.1 / (len(MEANS) - 3))])


@dataclass(frozen=True)
class Posterior:
    """What is known of each voxel's class and effect, given its score. Arrays are over voxels.

    `log_density` sums the scores' log densities, each without the constant of the normal density.
    `shares` are the components' mean memberships, which are their next estimate.
    """

    log_density: float
    shares: np.ndarray
    positive: np.ndarray
    effect: np.ndarray
    effect_power: float


def classify(scores: np.ndarray, shares: np.ndarray, unit: float = 1.0) -> Posterior:
    """The E step, for scores that are `unit` times the effect plus standard normal noise."""
    variances = 1 + (unit * _SPREADS) ** 2
    centres = unit * MEANS
    offsets = np.log(np.maximum(shares, 1e-12)) - (np.log(variances) + centres**2 / variances) / 2
    powers = np.array([np.ones_like(scores), scores, scores**2])
    weights = np.column_stack([offsets, centres / variances, -0.5 / variances]) @ powers
    top = weights.max(axis=0)
    weights -= top
    # In single precision, which is several times faster and leaves the sums good to seven digits.
    weights[:] = np.exp(np.maximum(weights, _LEAST_LOG_WEIGHT, dtype=np.float32))

    # Within a component, the effect's posterior mean is a line in the score.
    slopes, intercepts = unit * _SPREADS**2 / variances, MEANS / variances
    total, positive, slope, intercept = (
        np.array([np.ones_like(MEANS), MEANS > _FAINT, slopes, intercepts]) @ weights
    )
    counts, sums, squares = (powers / total) @ weights.T
    power = (intercepts**2 + _SPREADS**2 / variances) @ counts + 2 * (intercepts * slopes) @ sums
    return Posterior(
        log_density=float(np.log(total).sum() + top.sum()),
        shares=counts / len(scores),
        positive=positive / total,
        effect=(intercept + slope * scores) / total,
        effect_power=float(power + slopes**2 @ squares),
    )


def fit_classes(scores: np.ndarray, steps: int = 30, *, unit: float = 1.0) -> Posterior:
    """Estimate the shares from scores alone, and classify them."""
    # Evenly spaced order statistics stand for the scores at a small part of the cost.
    stride = max(1, len(scores) // _SUMMARY_SCORES)
    summary = np.sort(scores)[stride // 2 :: stride]
    shares = START_SHARES
    for _ in range(steps):
        shares = classify(summary, shares, unit).shares
    return classify(scores, np.maximum(shares, 0.1 / len(scores)), unit)
