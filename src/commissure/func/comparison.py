"""The usual analyses, on the same prepared run, for comparison: Brignell (2007), §5.8."""

import warnings
from dataclasses import dataclass

import numpy as np

from commissure.func.filters import without
from commissure.func.response import canonical, regressors
from commissure.func.run import Run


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
    """Each voxel's z for all trials against rest, from Nilearn's GLM with SPM's response and AR(1) noise."""
    from nilearn.glm import compute_contrast
    from nilearn.glm.first_level import compute_regressor, run_glm

    trials = run.trials
    # Nilearn weighs a trial without duration as one step of its fine grid, and SPM as one second.
    weights = np.where(trials.durations == 0, 50 / run.repetition_time, 1)
    events = np.array([trials.onsets, trials.durations, weights])
    task = compute_regressor(
        events, "spm", run.scan_times, oversampling=50, min_onset=-24 - run.scan_times[0]
    )
    design = np.column_stack([task[0], run.nuisance])
    labels, results = run_glm(run.series.astype(float), design, noise_model="ar1")
    return compute_contrast(labels, results, np.eye(design.shape[1])[0], "t").z_score()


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
