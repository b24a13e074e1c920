"""Maximum likelihood for the mean, the covariance and the registration together (Brignell 2007, §3.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from commissure.errors import InputError
from commissure.shape.procrustes import Superposition, generalised_procrustes, similarity_directions
from commissure.shape.weighted import fit_by_precision, precision_of, reframe, vec

Form = Literal["general", "factored", "landmarks", "blocks", "scaled"]


@dataclass(frozen=True)
class CovarianceFit:
    shapes: Superposition
    covariance: np.ndarray  # (km, km), of the fits, in the chosen form
    projected: np.ndarray  # the same without the directions of the transformations: Σ* of eq. 3.2
    log_likelihood: float
    converged: bool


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
            for _ in range(200):
                points = (residuals @ np.linalg.inv(axes) @ residuals.mT).mean(axis=0) / m
                # Centring makes Σ_k singular. Only the product's scale is defined, so Σ_m has a fixed trace.
                previous, axes = axes, (residuals.mT @ np.linalg.pinv(points, 1e-10) @ residuals).sum(axis=0)
                axes *= m / np.trace(axes)
                if np.abs(axes - previous).max() < 1e-9:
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
) -> CovarianceFit:
    """The registration, mean and covariance of (n, k, m) by maximum likelihood (Brignell 2007, Algorithm 3.2.1).

    `form` is any matrix, Σ_m ⊗ Σ_k, I ⊗ Σ_k, one Σ_k for each axis, or a multiple of `known` (by default, I).
    From the isotropic fit, the best of at most `iterations` steps is given: check that it `converged`.

    The data cannot tell how much of their rotation is variation in form, so `rotation_variance` says it,
    in squared units of the fits. By default it is almost none, as for translation and scaling.
    """
    start = generalised_procrustes(configurations, scale=scale)
    fits, (n, _, m) = start.fits, start.fits.shape
    tiny = 1e-6 * fits.var(axis=0).sum()
    fixed = np.r_[[tiny] * m, [rotation_variance or tiny] * (m * (m - 1) // 2), [tiny] * scale]
    best, previous, converged = None, -np.inf, False
    for _ in range(iterations):
        mean = fits.mean(axis=0)
        covariance = estimate_covariance(fits - mean, form, known)
        projected, directions = (
            project(covariance, mean, scale=scale),
            vec(similarity_directions(mean, scale=scale)),
        )
        values, axes = np.linalg.eigh(projected + directions.T * fixed @ directions)
        if not values[0] > 1e-6 * tiny:
            raise InputError(
                f"{n} specimens do not determine a covariance of the form '{form}' for {len(mean)} landmarks. "
                "Choose a simpler form, such as 'landmarks' or 'scaled'."
            )
        likelihood = (
            -(n * np.log(2 * np.pi * values).sum() + np.sum((vec(fits - mean) @ axes) ** 2 / values)) / 2
        )
        if best is None or likelihood > best[-1]:
            best = Superposition(fits, mean, start.sizes, scale), covariance, projected, likelihood
        if converged := bool(abs(likelihood - previous) < 1e-6 * n):
            break
        previous, others = likelihood, (n * mean - fits) / (n - 1)
        fits = reframe(
            fit_by_precision(fits, others, axes / values @ axes.T, scale=scale)(fits), start.mean, scale=scale
        )
    assert best is not None
    return CovarianceFit(*best, converged)
