"""Tissue classification with a bias field and partial volumes.

A Gaussian mixture under spatial priors (Ashburner and Friston 2000), whose classes are the three
tissues and steps between each pair of them (Santago and Gage 1993). Without those steps, every voxel
that straddles white matter and fluid is called grey, and volumes depend on the voxel size.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander

from commissure.errors import InputError

_STEPS = np.array([0.2, 0.4, 0.6, 0.8])
_PAIRS = np.array([(0, 0), (1, 1), (2, 2), *[pair for pair in ((0, 1), (0, 2), (1, 2)) for _ in _STEPS]])
_FIRST_SHARE = np.r_[np.ones(3), np.tile(_STEPS, 3)][:, None]
_MAKEUP = _FIRST_SHARE * np.eye(3)[_PAIRS[:, 0]] + (1 - _FIRST_SHARE) * np.eye(3)[_PAIRS[:, 1]]
"""Each class's shares of grey matter, white matter and fluid, (classes, 3)."""

_BIAS_DEGREE = 4  # follows a head coil's shading, and not the anatomy
_PRIOR_FLOOR = 0.02  # no tissue is ruled out anywhere
_FITTED_VOXELS = 30_000  # more do not change the fit's 41 numbers
_LEAST_VOXELS = 1000
_ROUNDS = 25
_BLOCK = 8192  # voxels classified at once, which stay in the processor's cache

# Intensities as shares of white matter's.
_WHITE_QUANTILE, _FLUID_QUANTILE = 0.85, 0.03  # where the pure tissues lie among a brain's voxels
_DARKEST = np.array([0.5, 0.8, 0])  # of sound grey matter, white matter and fluid
_FIRST_VARIANCE, _LEAST_VARIANCE = 0.1**2, 1e-4
_LEAST_EXPONENT = -60  # of a density, so that none is zero in single precision
_STRAY_DENSITY = 1e-3  # takes up vessels and fat
_NO_GREY = 0.05, 0.15  # priors of grey matter, below which what looks grey is dark white matter


@dataclass(frozen=True)
class Mixture:
    """Intensities are relative to the bias field, which is white matter's intensity at each place."""

    means: np.ndarray  # (3,), of pure grey matter, white matter and fluid
    variances: np.ndarray  # (3,)
    log_bias: np.ndarray  # coefficients of `_bias_basis`

    @property
    def contrast_to_noise(self) -> float:
        """Between grey and white matter."""
        return float((self.means[1] - self.means[0]) / np.sqrt(self.variances[:2].mean()))


def classify(
    values: np.ndarray, positions: np.ndarray, priors: np.ndarray, deep: np.ndarray | None = None
) -> tuple[np.ndarray, Mixture]:
    """The expected share of each tissue, (3, voxels), in brain voxels of T1 intensity `values`.

    `positions`, (voxels, 3), run from about -1 to 1 across the brain, and `priors` is (3, voxels).
    `deep` marks the voxels around the ventricles, which age may fill with fluid or dark white matter.
    """
    if len(values) < _LEAST_VOXELS or not np.quantile(values, 0.9) > max(np.quantile(values, 0.1), 0):
        raise InputError("The brain shows no contrast between tissues. Give a T1 scan, and check its mask.")
    deep = np.zeros(len(values), bool) if deep is None else deep
    some = np.random.default_rng(0).permutation(len(values))[:_FITTED_VOXELS]
    some = some[~(deep[some] & _is_too_dark(values[some], priors[:, some]))]
    mixture = _fit(values[some].astype(float), _bias_basis(positions[some]), _class_priors(priors[:, some]))
    if not mixture.means[2] < mixture.means[0] < mixture.means[1]:
        raise InputError(
            "Fluid, grey and white matter are not dark, grey and bright in turn. Give a T1 scan."
        )
    shares, log_bias = np.empty(priors.shape, np.float32), mixture.log_bias.astype(np.float32)
    for start in range(0, len(values), _BLOCK):
        span = slice(start, start + _BLOCK)
        corrected = values[span] / np.exp(log_bias @ _bias_basis(positions[span].astype(np.float32)))
        # Beyond the pure tissues the widest class would win, and not the nearest.
        corrected.clip(mixture.means[2], mixture.means[1] + np.sqrt(mixture.variances[1]), out=corrected)
        density = _class_priors(priors[:, span]) * _density(corrected, mixture.means, mixture.variances)
        shares[:, span] = _MAKEUP.T.astype(density.dtype) @ density / density.sum(axis=0)
    dark_white = shares[0] * deep * np.interp(priors[0], _NO_GREY, [1, 0])
    shares[0] -= dark_white
    shares[1] += dark_white
    return shares, mixture


def _is_too_dark(values: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Whether a voxel is much darker than its priors allow, so that it would mislead the fit."""
    return values < np.quantile(values, _WHITE_QUANTILE) * (_DARKEST @ priors)


def _fit(values: np.ndarray, basis: np.ndarray, priors: np.ndarray) -> Mixture:
    """Expectation-maximisation, with one Gauss-Newton step on the bias field in each round."""
    log_bias = np.zeros(len(basis))
    log_bias[0] = np.log(np.quantile(values, _WHITE_QUANTILE))
    corrected = values / np.exp(log_bias[0])
    sure = priors[:3] ** 2
    means, variances = sure @ corrected / sure.sum(axis=1), np.full(3, _FIRST_VARIANCE)
    means[2] = min(means[2], np.quantile(corrected, _FLUID_QUANTILE))
    for _ in range(_ROUNDS):
        density = priors * _density(corrected, means, variances)
        posterior = density / (density.sum(axis=0) + _STRAY_DENSITY)
        precision = posterior / (_MAKEUP @ variances)[:, None]
        normal = _MAKEUP.T @ (precision.sum(axis=1)[:, None] * _MAKEUP)
        means = np.linalg.solve(normal, _MAKEUP.T @ (precision @ corrected))
        expected = _MAKEUP @ means
        squares = (posterior * (corrected - expected[:, None]) ** 2).sum(axis=1)
        variances = (squares[:3] / posterior[:3].sum(axis=1)).clip(min=_LEAST_VARIANCE * means[1] ** 2)
        # Where there is little pure fluid, its class would widen until it took in thin cortex.
        variances[2] = min(variances[2], variances[0])
        weight = expected**2 @ precision
        misfit = corrected * (expected @ precision) - weight
        curvature = (basis * weight) @ basis.T
        log_bias += np.linalg.solve(curvature + 1e-6 * weight.sum() * np.eye(len(basis)), basis @ misfit)
        log_bias[0] += np.log(means[1])
        means, variances = means / means[1], variances / means[1] ** 2
        corrected = values / np.exp(log_bias @ basis)
    return Mixture(means, variances, log_bias)


def _density(values: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Each class's, in the precision of `values`."""
    mean, variance = ((_MAKEUP @ one)[:, None].astype(values.dtype) for one in (means, variances))
    exponent = (values - mean) ** 2 * (-0.5 / variance)
    return np.exp(exponent.clip(min=_LEAST_EXPONENT, out=exponent), out=exponent) * variance**-0.5


def _class_priors(priors: np.ndarray) -> np.ndarray:
    """As if a voxel's two halves were drawn from the tissues' priors, each by itself."""
    priors = priors + _PRIOR_FLOOR
    priors /= priors.sum(axis=0)
    ways = np.where(_FIRST_SHARE == 1, 1, 2 / len(_STEPS)).astype(priors.dtype)
    return priors[_PAIRS[:, 0]] * priors[_PAIRS[:, 1]] * ways


def _bias_basis(positions: np.ndarray) -> np.ndarray:
    """Products of Legendre polynomials, (terms, voxels), the constant first."""
    x, y, z = (legvander(axis, _BIAS_DEGREE).T for axis in positions.T)
    orders = (order for order in product(range(_BIAS_DEGREE + 1), repeat=3) if sum(order) <= _BIAS_DEGREE)
    return np.stack([x[i] * y[j] * z[k] for i, j, k in orders])
