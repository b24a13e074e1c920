"""The response of a run, from start to finish."""

from dataclasses import replace

import numpy as np

from commissure.func.classes import fit_classes
from commissure.func.contrasts import ALL_TRIALS, choose_contrasts
from commissure.func.effects import estimate, fit_task
from commissure.func.filters import span, without
from commissure.func.mixed import decorrelate, variance_ratios
from commissure.func.mixture import ResponseFit, pose_problem
from commissure.func.noise import fit_autoregression, map_noise
from commissure.func.response import canonical, departures, regressors, trial_regressors
from commissure.func.run import Run
from commissure.func.terms import model_terms
from commissure.func.thesis_models import fit_model

_LEAST_ACTIVE = 10
# It starts the positive class at three standard errors, all that a short run gives most responses.
_FINAL_UNIT = 0.75


def fit_response(
    run: Run, model: str = "scaled", *, tolerance: float = 1e-3, max_iterations: int = 100
) -> ResponseFit:
    """Learn the response and the class of each voxel by EM; see `mixture` and `thesis_models`."""
    fit = fit_model(pose_problem(run), model, tolerance=tolerance, max_iterations=max_iterations)
    if model == "scaled" and run.epochs.trial_locked:
        return replace(fit, active=_classes_by_all_scans(run, fit.impulse))
    if model != "scaled" or fit.active.sum() < _LEAST_ACTIVE:
        return fit
    weights = fit.active / np.maximum(np.einsum("ij,ij->j", run.series, run.series), 1e-12)
    pooled = run.series @ (weights / weights.sum()).astype(np.float32)
    return replace(fit, impulse=_among_uneven_trials(run, pooled.astype(float), fit.impulse))


def _classes_by_all_scans(run: Run, impulse: np.ndarray) -> np.ndarray:
    """The last E step, on the whole series and with each voxel's own noise.

    Epochs leave out the scans before and between slow trials, which are all rest. With long blocks and few
    scans, that costs a quarter of a voxel's score, and most weak voxels their class.
    """
    terms = model_terms(run.trials, separable=False)
    design = terms.regressors(impulse, run.trials, run.scan_times)
    noise = map_noise(run, np.column_stack([design, run.nuisance]))
    fit = fit_task(run, terms.names, noise, lambda process, _: process.whiten(design))
    return fit_classes(
        estimate([fit], choose_contrasts({}, [terms]))[ALL_TRIALS].z, unit=_FINAL_UNIT
    ).positive


def _among_uneven_trials(run: Run, series: np.ndarray, impulse: np.ndarray) -> np.ndarray:
    """The response in the active class's mean `series`, with each trial's amplitude a random effect.

    Where trials overlap, a strong one passes for a late part of its predecessor's response. The
    mixture's stretches of the run cannot allow for that, as the Σ_E of slow trials does.
    """
    shapes, nuisance = np.column_stack([canonical(), departures()]), run.learning_nuisance()
    design = regressors(shapes, run.trials, run.scan_times)
    for _ in range(3):
        each = trial_regressors(impulse / np.abs(impulse).max(), run.trials, run.scan_times)
        fixed = np.column_stack([each.sum(axis=1), nuisance])
        process = fit_autoregression(series, fixed, run.repetition_time, each)
        white, fixed, each, free = map(process.whiten, (series, fixed, each, design))
        white, fixed, free = decorrelate([each], variance_ratios(white, fixed, [each]), white, fixed, free)
        (size, *_), (squares,), *_ = np.linalg.lstsq(fixed, white)
        if size <= 0:
            break
        free = without(free, span(fixed[:, 1:]))
        prior = np.diag([0] + [1] * (free.shape[1] - 1)) * squares / (len(white) - fixed.shape[1]) / size**2
        impulse = shapes @ np.linalg.solve(free.T @ free + prior, free.T @ white)
    return impulse
