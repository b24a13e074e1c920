"""A response that is learnt only from the past, so that it can be tested on all of the run.

A response that was fitted to the whole run also fits the noise that voxels share, and then finds
that noise significant. Here the run is cut into stretches. The first is expected to follow the
canonical response, and each later one the response learnt from those before it. The regressor is
then independent of the innovations that it meets (prequential testing: Dawid, 1984).
"""

from dataclasses import dataclass

import numpy as np

from commissure.func.classes import fit_classes
from commissure.func.filters import span, without
from commissure.func.noise import Autoregression, fit_autoregression
from commissure.func.response import canonical, departures, regressors
from commissure.func.run import Run

_STRETCHES = 8
_ROUNDS = 3
_FEWEST_SPARE_SCANS = 6


@dataclass(frozen=True)
class Forecast:
    """The impulse responses, shape (stretches, lags), and the stretch of each scan."""

    impulses: np.ndarray
    stretch: np.ndarray

    def splice(self, candidates: np.ndarray, process: Autoregression) -> np.ndarray:
        """Whiten regressors of shape (scans, stretches, columns), and give each scan the row of its own stretch."""
        white = process.whiten(candidates.reshape(len(candidates), -1)).reshape(candidates.shape)
        return white[np.arange(len(white)), self.stretch]


def forecast_responses(run: Run, process: Autoregression) -> Forecast:
    """Learn a response for each stretch of the run, with voxels whitened by one typical `process`."""
    shapes = np.column_stack([canonical(), departures()])
    design = regressors(shapes, run.trials, run.scan_times)
    covariates = run.learning_nuisance()
    white_design, white_nuisance = process.whiten(design), process.whiten(covariates)
    white = process.whiten(run.series)
    distinct = without(white_design, span(white_nuisance))
    residuals = without(white, span(np.column_stack([white_nuisance, white_design[:, 0]])))
    gains = 1 / np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / (len(white) - covariates.shape[1] - 1))
    del residuals

    # Stretches hold equal parts of the expected signal, so that none is wasted on a long rest.
    progress = np.cumsum(distinct[:, 0] ** 2) / np.sum(distinct[:, 0] ** 2)
    stretch = np.minimum((progress * _STRETCHES).astype(int), _STRETCHES - 1)
    coefficients = np.eye(shapes.shape[1])[0]
    impulses = []
    for past in np.searchsorted(stretch, np.arange(_STRETCHES)):
        nuisance = span(white_nuisance[:past], tolerance=0.01)
        for _ in range(_ROUNDS if past - nuisance.shape[1] >= _FEWEST_SPARE_SCANS else 0):
            expected = without(white_design[:past] @ coefficients, nuisance)
            if not expected.any():  # no trial has begun
                break
            scores = gains * ((expected / np.linalg.norm(expected)).astype(np.float32) @ white[:past])
            posterior = fit_classes(scores.astype(float))
            weights = posterior.positive * np.maximum(posterior.effect, 0) * gains
            if weights.sum() > 0:
                pooled = (run.series @ (weights / weights.sum()).astype(np.float32)).astype(float)
                coefficients = _learn(pooled, design, covariates, run.repetition_time, past, coefficients)
                coefficients /= np.abs(shapes @ coefficients).max()
        impulses.append(shapes @ coefficients)
    return Forecast(np.array(impulses), stretch)


def _learn(
    pooled: np.ndarray,
    design: np.ndarray,
    covariates: np.ndarray,
    repetition_time: float,
    past: int,
    current: np.ndarray,
) -> np.ndarray:
    """The posterior mean response in the first `past` scans of the responding voxels' mean series.

    The evidence is weighed against the noise of that one series, however many voxels went into it,
    so the response stays near the canonical one until the data speak clearly.
    """
    known = np.column_stack([covariates, design @ current])
    process = fit_autoregression(pooled, known, repetition_time)
    series, design = process.whiten(pooled), process.whiten(design)
    left = without(series, span(process.whiten(known)))
    variance = left @ left / (len(series) - known.shape[1])

    nuisance = span(process.whiten(covariates)[:past], tolerance=0.01)
    series, design = without(series[:past], nuisance), without(design[:past], nuisance)
    expected = design @ current
    size = expected @ series / (expected @ expected)
    if size <= 0 or variance <= 0:
        return current
    prior = np.eye(design.shape[1]) * variance / size**2
    usual = np.eye(design.shape[1])[0]
    return usual + np.linalg.solve(design.T @ design + prior, design.T @ (series / size - design[:, 0]))
