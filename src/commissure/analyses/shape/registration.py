"""Registrations that weight the landmarks unequally. None sees the design, so the tests' shuffles stay valid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from commissure.errors import InputError
from commissure.shape.bayes import (
    ShapePosterior,
    ShapePrior,
    Wishart,
    can_register,
    isotropic_prior,
    sample_shapes,
)
from commissure.shape.covariance import CovarianceFit, Form, fit_covariance
from commissure.shape.procrustes import (
    Superposition,
    centre,
    centroid_size,
    ordinary_procrustes,
    procrustes_distance,
)
from commissure.shape.screening import CLEARLY_CLOSER, degenerate, reflect
from commissure.shape.subsets import match_on_subset
from commissure.shape.weighted import weighted_generalised_procrustes

# Of one chain, for a first guess at missing landmarks that lets their neighbours slide.
_FILLING_ITERATIONS = 200


@dataclass(frozen=True)
class Weighting:
    method: Literal["mle", "mcmc", "hybrid"]
    form: Form = "general"
    rotation_variance: float | None = None
    iterations: int = 2000
    wishart: Wishart = "centred"
    weight: int | None = None
    mean_variance: float | None = None


@dataclass(frozen=True)
class Guesses:
    """What the user gives of a prior."""

    mean: np.ndarray | None = None
    covariance: np.ndarray | None = None


@dataclass(frozen=True)
class Registration:
    name: Literal["weighted", "subset"]
    how: str  # for the methods paragraph
    shapes: Superposition
    covariance: np.ndarray | None = None
    likeliest: CovarianceFit | None = None
    posterior: ShapePosterior | None = None
    diagnostics: dict[str, np.ndarray] | None = None  # the posterior's summary
    exact: bool = True  # whether the posterior's intervals are


def estimate_weights(
    points: np.ndarray, options: Weighting, guesses: Guesses, *, scale: bool, seed: int
) -> Registration:
    """Only MCMC takes `points` with gaps."""
    together = "registered while their mean and covariance were estimated by"
    if options.method == "mle":
        fit = fit_covariance(
            points, form=options.form, rotation_variance=options.rotation_variance, scale=scale
        )
        how = f"{together} maximum likelihood, in the form '{options.form}'"
        return Registration("weighted", how, replace(fit.shapes, isotropic=False), fit.covariance, fit)
    method: Literal["hybrid", "conventional"] = "hybrid" if options.method == "hybrid" else "conventional"
    prior = _prior(points, options, guesses, scale=scale)
    posterior = sample_shapes(
        points,
        prior,
        method=method,
        scale=scale,
        iterations=options.iterations,
        seed=seed,
        wishart=options.wishart,
    )
    weight = prior.mean.size if options.wishart == "printed" else prior.weight or prior.mean.size
    guess = "an isotropic" if guesses.covariance is None else "a given"
    how = f"{together} {method} MCMC, under the {options.wishart} Wishart prior"
    how += f" with {guess} guess worth {weight} specimens"
    fits = posterior.fits
    shapes = Superposition(
        fits, fits.mean(axis=0), centroid_size(completed(points, fits)), scale, isotropic=False
    )
    return Registration(
        "weighted",
        how,
        shapes,
        posterior.covariance,
        None,
        posterior,
        posterior.summary(),
        method != "hybrid",
    )


def known_weights(points: np.ndarray, covariance: np.ndarray, *, scale: bool) -> Registration:
    """Weighted GPA by the user's covariance, whose axes are those of the isotropic mean."""
    shapes = replace(weighted_generalised_procrustes(points, covariance, scale=scale), isotropic=False)
    return Registration(
        "weighted", "registered by Procrustes analysis with a given covariance", shapes, covariance
    )


def subset_match(
    points: np.ndarray, subset: Sequence[int], labels: Sequence[str], *, scale: bool
) -> Registration:
    chosen = sorted(set(subset))
    if len(chosen) < points.shape[2] or chosen[0] < 0 or chosen[-1] >= points.shape[1]:
        raise InputError(
            f"--match-on needs {points.shape[2]} landmarks or more, from 1 to {points.shape[1]}."
        )
    if points.shape[2] == 3 and degenerate(points[:, chosen]).any():
        raise InputError(
            "The landmarks of --match-on lie on one line, which leaves a rotation free. Add another."
        )
    how = f"matched on the landmarks {', '.join(labels[point] for point in chosen)} alone"
    return Registration("subset", how, match_on_subset(points, chosen, scale=scale))


def can_complete(specimen: np.ndarray, mean: np.ndarray) -> bool:
    """Whether its observed landmarks fix a registration, and are not the mean's mirror image."""
    if not can_register(specimen[None])[0]:
        return False
    seen = np.isfinite(specimen[:, 0])
    direct, flipped = (procrustes_distance(one[seen], mean[seen]) for one in (specimen, reflect(specimen)))
    return bool(direct <= CLEARLY_CLOSER * flipped)


def completed(points: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """Each specimen in its own coordinates, with its gaps filled from its fit."""
    filled = points.copy()
    for own, fit, gap in zip(filled, fits, np.isnan(points[..., 0]), strict=True):
        if gap.any():
            own[gap] = ordinary_procrustes(fit[~gap], own[~gap])(fit[gap])
    return filled


def roughly_completed(points: np.ndarray, *, seed: int) -> np.ndarray:
    if np.isfinite(points).all():
        return points
    return completed(points, sample_shapes(points, iterations=_FILLING_ITERATIONS, chains=1, seed=seed).fits)


def _prior(points: np.ndarray, options: Weighting, guesses: Guesses, *, scale: bool) -> ShapePrior:
    prior = isotropic_prior(points, scale=scale)
    if guesses.mean is not None:
        # With scaling, the prior's mean sets the size of the fits, and so of their variances.
        factor = (centroid_size(guesses.mean) / centroid_size(prior.mean)) ** 2 if scale else 1
        prior = ShapePrior(
            centre(guesses.mean), factor * prior.mean_covariance, factor * prior.covariance, prior.weight
        )
    if guesses.covariance is not None:
        prior = replace(prior, covariance=guesses.covariance, weight=None)
    if options.mean_variance:
        prior = replace(prior, mean_covariance=options.mean_variance * np.eye(prior.mean.size))
    return replace(prior, weight=options.weight or prior.weight)
