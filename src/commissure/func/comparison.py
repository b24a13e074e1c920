"""The usual analyses, on the same prepared run, for comparison: Brignell (2007), §5.8."""

import warnings
from dataclasses import dataclass

import numpy as np

from commissure.func.contrasts import ALL_TRIALS, choose_contrasts
from commissure.func.effects import estimate, fit_task
from commissure.func.filters import span, without
from commissure.func.noise import NoiseMap
from commissure.func.response import canonical, regressors
from commissure.func.run import Run
from commissure.func.terms import model_terms


@dataclass(frozen=True)
class Independent:
    """Spatial components, the one that follows the task best first, each signed to follow it.

    `maps`, shape (components, voxels), have unit variance, `courses` has shape (scans, components),
    and `correlations` are those of the courses with the canonical response to all trials.
    """

    maps: np.ndarray
    courses: np.ndarray
    correlations: np.ndarray


def canonical_glm(run: Run) -> np.ndarray:
    """Each voxel's z for all trials against rest, with SPM's response and AR(1) noise, as Nilearn finds it."""
    terms = model_terms(run.trials, separable=False)
    task = terms.regressors(canonical(), run.trials, run.scan_times)
    residuals = without(run.series, span(np.column_stack([task, run.nuisance])))
    lagged, squares = (
        np.einsum("ij,ij->j", *pair) for pair in ((residuals[1:], residuals[:-1]), (residuals,) * 2)
    )
    rounded, groups = np.unique(
        (lagged / np.maximum(squares, 1e-30)).round(2).clip(-0.99, 0.99), return_inverse=True
    )
    noise = NoiseMap(np.column_stack([np.ones(len(rounded)), rounded]), groups)
    fit = fit_task(run, terms.names, noise, lambda process, _: process.whiten(task))
    return estimate([fit], choose_contrasts({}, [terms]))[ALL_TRIALS].z


def spatial_ica(run: Run, components: int, *, seed: int = 0) -> Independent:
    """FastICA (Hyvärinen, 1999) of the standardised series, with voxels as the samples."""
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    series = without(run.series.astype(float), run.nuisance)
    series /= np.maximum(series.std(axis=0), 1e-12)
    count = min(components, len(series) - run.nuisance.shape[1] - 1, series.shape[1] - 1)
    variances, axes = np.linalg.eigh(series @ series.T)
    leading = axes[:, np.argsort(-variances)[:count]]
    ica = FastICA(count, whiten="unit-variance", tol=1e-3, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # noise has no best rotation
        maps = ica.fit_transform(series.T @ leading).T
    courses = leading @ ica.mixing_
    expected = without(regressors(canonical()[:, None], run.trials, run.scan_times)[:, 0], run.nuisance)
    correlations = expected @ courses / np.linalg.norm(expected) / np.linalg.norm(courses, axis=0)
    order = np.argsort(-np.abs(correlations))
    signs = np.sign(correlations[order])
    return Independent(maps[order] * signs[:, None], courses[:, order] * signs, np.abs(correlations[order]))
