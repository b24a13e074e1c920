"""Effects, variances and z of contrasts: in one run, or over several by fixed effects."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from commissure.func.contrasts import Contrasts
from commissure.func.filters import span, without
from commissure.func.noise import Autoregression, NoiseMap
from commissure.func.run import Run

_RIDGE = 1e-10  # relative; terms that always come together get a vast variance, not an error
_BLOCK_VALUES = 2_000_000  # of the voxels' own covariances that are held at once
_LEAST_TAIL = 1e-300  # below it a probability underflows
_NOISELESS = 1e-12  # percent²


@dataclass(frozen=True)
class TaskFit:
    """One run's `coefficients`, shape (terms, voxels), in percent, and its voxels' noise `variance`.

    Voxels of one of the `groups` share a whitened design, whose X'X is that group's `information`.
    """

    terms: list[str]
    coefficients: np.ndarray
    variance: np.ndarray
    information: np.ndarray
    groups: np.ndarray
    df: int


@dataclass(frozen=True)
class Effect:
    """`effect` and `variance` have shape (rows, voxels). With several rows, `z` is that of their `f`."""

    effect: np.ndarray
    variance: np.ndarray
    z: np.ndarray
    f: np.ndarray | None


def fit_task(
    run: Run,
    terms: list[str],
    noise: NoiseMap,
    design: Callable[[Autoregression, int], np.ndarray],
    variants: np.ndarray | None = None,
) -> TaskFit:
    """Generalised least squares. `design` gives the whitened regressors of a process and a voxel's variant."""
    voxels = run.series.shape[1]
    coefficients, squares = np.empty((len(terms), voxels), np.float32), np.empty(voxels)
    groups, information = np.empty(voxels, int), list[np.ndarray]()
    for alike, process in noise:
        nuisance = span(process.whiten(run.nuisance))
        kinds = np.zeros(len(alike), int) if variants is None else variants[alike]
        for variant in np.unique(kinds):
            own, task = alike[kinds == variant], without(design(process, int(variant)), nuisance)
            series = without(process.whiten(run.series.take(own, axis=1)), nuisance)
            products = task.T @ task
            products += _RIDGE * np.diag(np.diag(products) + _RIDGE)
            coefficients[:, own] = fitted = np.linalg.solve(products, task.T).astype(np.float32) @ series
            series -= task.astype(np.float32) @ fitted
            squares[own], groups[own] = np.einsum("ij,ij->j", series, series), len(information)
            information.append(products)
    df = len(run.series) - run.nuisance.shape[1] - len(terms)
    return TaskFit(
        terms, coefficients, np.maximum(squares / df, _NOISELESS), np.array(information), groups, df
    )


def estimate(fits: Sequence[TaskFit], contrasts: Contrasts) -> dict[str, Effect]:
    """Each contrast over runs that share their voxels. A run informs whichever terms it has."""
    voxels, df = len(fits[0].variance), sum(fit.df for fit in fits)
    rows = {label: contrast.rows for label, contrast in contrasts.tested.items()}
    found = {label: np.empty((2, len(own), voxels), np.float32) for label, own in rows.items()}
    ratios = {label: np.empty(voxels) for label, own in rows.items() if len(own) > 1}
    blocks = _alone(fits[0], contrasts.terms) if len(fits) == 1 else _together(fits, contrasts.terms)
    for own, coefficients, covariance, scale in blocks:
        for label, weights in rows.items():
            effect, spread = weights @ coefficients, weights @ covariance @ weights.T
            found[label][0][:, own] = effect
            found[label][1][:, own] = np.diagonal(spread, axis1=1, axis2=2).T * scale
            if label in ratios:
                solved = (np.linalg.inv(spread) @ effect.T[..., None])[..., 0]
                ratios[label][own] = np.sum(solved * effect.T, axis=1) / scale / len(weights)
    return {
        label: _tested(effect, variance, ratios.get(label), df) for label, (effect, variance) in found.items()
    }


def z_from_t(t: np.ndarray, df: float) -> np.ndarray:
    """The normal deviate with the same tail probability."""
    tail = special.stdtr(df, -np.abs(t, dtype=float))
    # Where the tail underflows, this is as good as exact (Wallace 1959).
    far = np.sqrt((df - 0.5) * np.log1p(t**2 / df))
    return np.sign(t) * np.where(tail > _LEAST_TAIL, -special.ndtri(tail), far)


def _tested(effect: np.ndarray, variance: np.ndarray, f: np.ndarray | None, df: int) -> Effect:
    if f is None:
        return Effect(effect, variance, z_from_t(effect[0] / np.sqrt(variance[0]), df), None)
    tail = special.fdtrc(len(effect), df, f).clip(_LEAST_TAIL, 1 - np.finfo(float).eps)
    return Effect(effect, variance, -special.ndtri(tail), f)


Block = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""Voxels; their coefficients; a covariance for all or for each, (1 or voxels, terms, terms); and its scales."""


def _alone(fit: TaskFit, terms: list[str]) -> Iterator[Block]:
    order = np.array([fit.terms.index(name) for name in terms])
    for group, information in enumerate(fit.information):
        own = np.flatnonzero(fit.groups == group)
        covariance = np.linalg.inv(information)[np.ix_(order, order)]
        yield own, fit.coefficients[np.ix_(order, own)], covariance[None], fit.variance[own]


def _together(fits: Sequence[TaskFit], terms: list[str]) -> Iterator[Block]:
    """Runs are weighed by estimated precisions, which understates the variance; Meier (1953) allows for that."""
    voxels = np.arange(len(fits[0].variance))
    shares = np.array([fit.df / fit.variance for fit in fits])
    shares /= shares.sum(axis=0)
    inflation = 1 + 4 * np.array([1 / fit.df for fit in fits]) @ (shares * (1 - shares))
    for own in np.array_split(voxels, 1 + len(voxels) * len(terms) ** 2 // _BLOCK_VALUES):
        precision, pull = np.zeros((len(own), len(terms), len(terms))), np.zeros((len(own), len(terms), 1))
        for fit in fits:
            places = np.array([terms.index(name) for name in fit.terms])
            part = fit.information[fit.groups[own]] / fit.variance[own, None, None]
            precision[:, places[:, None], places] += part
            pull[:, places] += part @ fit.coefficients[:, own].T[..., None]
        covariance = np.linalg.inv(precision)
        yield own, (covariance @ pull)[..., 0].T, covariance, inflation[own]


def variance_inflation(regressors: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
    """How many times the other columns and the covariates raise each regressor's variance."""
    centred, distinct = regressors - regressors.mean(axis=0), without(regressors, nuisance)
    products = distinct.T @ distinct
    inverse = np.linalg.inv(products + _RIDGE * np.diag(np.diag(products) + _RIDGE))
    return np.sum(centred**2, axis=0) * np.diag(inverse)
