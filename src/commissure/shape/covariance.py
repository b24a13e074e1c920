"""Maximum likelihood for the mean, the covariance and the registration together (Brignell 2007, §3.2)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from commissure.errors import InputError
from commissure.shape.procrustes import Superposition, generalised_procrustes, similarity_directions
from commissure.shape.weighted import fit_by_precision, precision_of, reframe, vec

Form = Literal["general", "factored", "landmarks", "blocks", "scaled"]

# Of the shapes' variance: what a transformation's direction gets, so that Σ has an inverse.
_ALMOST_NONE = 1e-6
_SETTLED = 1e-6  # change in the log likelihood, a specimen
_FOLDS = 5  # so that each fit has most of the sample, at five times the cost
_NO_GAIN = 1e-3  # in the held-out log likelihood, a specimen: far less than any sample could tell
# In the thesis's examples nine samples in ten have all their held-out gain by this step. What the rest gain later
# comes from a few specimens that turn together, and worsens the estimate.
_MOST_HELD_OUT = 20
_FLIP_FLOPS, _STEADY = 200, 1e-9  # of the factored estimate, whose Σ_m has entries of order one
_SINGULAR = 1e-10  # of the largest eigenvalue


@dataclass(frozen=True)
class CovarianceFit:
    shapes: Superposition
    covariance: np.ndarray  # (km, km), of the fits, in the chosen form
    projected: np.ndarray  # the same without the directions of the transformations: Σ* of eq. 3.2
    log_likelihood: float
    converged: bool  # the likelihood settled, or stopped rising for held-out specimens
    steps: int = 0  # taken from the isotropic fit


def estimate_covariance(residuals: np.ndarray, form: Form, known: np.ndarray | None = None) -> np.ndarray:
    """The five estimates of §3.2.1 from centred residuals, (n, k, m).

    They are any matrix, Σ_m ⊗ Σ_k, I ⊗ Σ_k, one Σ_k for each axis, and a multiple of `known` (by default, I).
    """
    n, k, m = residuals.shape
    general = vec(residuals).T @ vec(residuals) / n
    match form:
        case "general":
            return general
        case "blocks":
            return general * np.kron(np.eye(m), np.ones((k, k)))
        case "landmarks":
            return np.kron(np.eye(m), (residuals @ residuals.mT).mean(axis=0) / m)
        case "scaled":
            known = np.eye(k * m) if known is None else known
            return np.sum(precision_of(known, (k, m)) * general) / (k * m) * known
        case "factored":
            axes = np.eye(m)
            for _ in range(_FLIP_FLOPS):
                points = (residuals @ np.linalg.inv(axes) @ residuals.mT).mean(axis=0) / m
                # Centring makes Σ_k singular. Only the product's scale is defined, so Σ_m has a fixed trace.
                previous, axes = (
                    axes,
                    (residuals.mT @ np.linalg.pinv(points, _SINGULAR) @ residuals).sum(axis=0),
                )
                axes *= m / np.trace(axes)
                if np.abs(axes - previous).max() < _STEADY:
                    break
            return np.kron(axes, points)
    raise ValueError(f"Unknown form '{form}'.")


def project(covariance: np.ndarray, mean: np.ndarray, *, scale: bool) -> np.ndarray:
    """Remove the variation in the directions of translation, rotation and perhaps scaling (eq. 3.2)."""
    directions = vec(similarity_directions(mean, scale=scale))
    keep = np.eye(mean.size) - directions.T @ directions
    return keep @ covariance @ keep


def fit_covariance(
    configurations: np.ndarray,
    *,
    form: Form = "general",
    rotation_variance: float | None = None,
    scale: bool = True,
    known: np.ndarray | None = None,
    iterations: int = 200,
    stopping: Literal["held_out", "likelihood"] = "held_out",
) -> CovarianceFit:
    """The registration, mean and covariance of (n, k, m) by maximum likelihood (Brignell 2007, Algorithm 3.2.1).

    `form` is any matrix, Σ_m ⊗ Σ_k, I ⊗ Σ_k, one Σ_k for each axis, or a multiple of `known` (by default, I).
    From the isotropic fit it takes at most `iterations` steps: check that it `converged`.

    The data cannot tell how much of their rotation is variation in form, so `rotation_variance` says it,
    in squared units of the fits. By default it is almost none, as for translation and scaling. Given room, a
    specimen turns ever farther to flatter a covariance that it is part of. So each is registered by the
    covariance of the others, and the steps stop when that held-out likelihood no longer rises. With
    `stopping="likelihood"` they follow the plain likelihood, as in the thesis.
    """
    start = generalised_procrustes(configurations, scale=scale)
    (n, _, m), tiny = start.fits.shape, _ALMOST_NONE * start.fits.var(axis=0).sum()
    turns = m * (m - 1) // 2
    model = _Model(start, form, known, np.r_[[tiny] * m, [rotation_variance or tiny] * turns, [tiny] * scale])
    held_out = stopping == "held_out" and rotation_variance
    fits, best, previous = start.fits, None, -np.inf
    for step in range(iterations):
        fit, precision = model.estimate(fits)
        if held_out:
            fits, likelihood = model.cross_fitted(fits)
            settled = step >= _MOST_HELD_OUT or not likelihood > previous + _NO_GAIN * n
        else:
            others = (n * fit.shapes.mean - fits) / (n - 1)
            fits, likelihood = (
                fit_by_precision(fits, others, precision, scale=scale)(fits),
                fit.log_likelihood,
            )
            settled = abs(likelihood - previous) < _SETTLED * n
        if best is None or likelihood > best[0]:
            best = likelihood, replace(fit, steps=step)
        if settled:
            return replace(best[1], converged=True)
        fits, previous = reframe(fits, start.mean, scale=scale), likelihood
    assert best is not None
    return best[1]


@dataclass(frozen=True)
class _Model:
    start: Superposition
    form: Form
    known: np.ndarray | None
    fixed: np.ndarray  # the variances along the translations, rotations and scaling

    def estimate(self, fits: np.ndarray) -> tuple[CovarianceFit, np.ndarray]:
        """The mean and covariance of these fits, and the precision by which to register next."""
        mean, scale = fits.mean(axis=0), self.start.scaled
        covariance = estimate_covariance(fits - mean, self.form, self.known)
        projected = project(covariance, mean, scale=scale)
        directions = vec(similarity_directions(mean, scale=scale))
        values, axes = np.linalg.eigh(projected + directions.T * self.fixed @ directions)
        if not values[0] > _ALMOST_NONE * self.fixed[0]:
            raise InputError(
                f"{len(fits)} specimens do not determine a covariance of the form '{self.form}' for {len(mean)} "
                "landmarks. Choose a simpler form, such as 'landmarks' or 'scaled'."
            )
        precision, shapes = axes / values @ axes.T, Superposition(fits, mean, self.start.sizes, scale)
        return CovarianceFit(
            shapes, covariance, projected, _log_likelihood(fits - mean, precision), False
        ), precision

    def cross_fitted(self, fits: np.ndarray) -> tuple[np.ndarray, float]:
        """Each fold, registered by the estimates from the others; and the likelihood that it then has."""
        folds, moved, likelihood = np.arange(len(fits)) % _FOLDS, fits.copy(), 0.0
        for held in (folds == fold for fold in np.unique(folds)):
            try:
                others, precision = self.estimate(fits[~held])
            except InputError:
                # Most of the sample cannot determine the covariance, so nothing supports a step.
                return fits, -np.inf
            mean = others.shapes.mean
            moved[held] = fit_by_precision(fits[held], mean, precision, scale=self.start.scaled)(fits[held])
            likelihood += _log_likelihood(moved[held] - mean, precision)
        return moved, likelihood


def _log_likelihood(residuals: np.ndarray, precision: np.ndarray) -> float:
    distances = np.sum(vec(residuals) @ precision * vec(residuals))
    return float(len(residuals) * np.linalg.slogdet(precision / (2 * np.pi))[1] - distances) / 2
