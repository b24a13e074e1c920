"""Pre-whitened tests of activation: Brignell (2007), §5.6, made valid for a learnt response."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from commissure.errors import InputError
from commissure.func.forecast import forecast_responses
from commissure.func.noise import NoiseMap, map_noise
from commissure.func.response import trial_regressors
from commissure.func.run import Run
from commissure.stats.design import Design
from commissure.stats.linear import TTest, fit_linear
from commissure.stats.multiplicity import adjust_p


@dataclass(frozen=True)
class Statistic:
    """A one-sided test at each voxel: its z, and whether it passes the false discovery rate."""

    z: np.ndarray
    significant: np.ndarray

    @staticmethod
    def at_rate(z: np.ndarray, rate: float) -> "Statistic":
        return Statistic(z, adjust_p(special.ndtr(-z), "adaptive_fdr", alpha=rate) <= rate)


@dataclass(frozen=True)
class Activation:
    """All trials against rest, each named contrast, and the noise that the tests allowed for."""

    overall: Statistic
    contrasts: dict[str, Statistic]
    noise: NoiseMap


def detect_activation(
    run: Run,
    impulse: np.ndarray,
    *,
    contrasts: Mapping[str, np.ndarray] | None = None,
    false_discovery_rate: float = 0.05,
) -> Activation:
    """Test each voxel for a positive response, and for each contrast.

    `impulse` is the response fitted to the whole run. Tests against rest cannot use it, and follow
    `forecast` instead. Differences between conditions do use it: it was learnt from what the
    conditions have in common. A contrast has a weight for each of `run.trials.condition_names`.
    """
    contrasts = contrasts or {}
    if contrasts and not run.conditions_separable():
        raise InputError(
            "The conditions cannot be told apart in this run: they are too many, or always come together. "
            "Choose fewer in hrf.conditions, or remove hrf.contrasts."
        )
    indicators = run.trials.indicators()
    fitted = trial_regressors(impulse, run.trials, run.scan_times) @ indicators
    covariates = np.column_stack([run.nuisance, run.condition_differences(impulse)])
    noise = map_noise(run, np.column_stack([covariates, fitted.sum(axis=1)]))
    forecast = forecast_responses(run, noise.typical())
    candidates = forecast.regressors(run, np.column_stack([np.ones(len(indicators)), indicators]))

    weights = np.array(list(contrasts.values())).reshape(len(contrasts), indicators.shape[1])
    is_difference = np.abs(weights.sum(axis=1)) < 1e-9
    z = np.zeros((1 + len(contrasts), run.series.shape[1]))
    for voxels, process in noise:
        series, nuisance = process.whiten(run.series.take(voxels, axis=1)), process.whiten(run.nuisance)
        expected = forecast.splice(candidates, process)
        z[0, voxels] = _z_scores(series, process.whiten(covariates), expected[:, :1], np.ones((1, 1)))[0]
        for chosen, task in (is_difference, process.whiten(fitted)), (~is_difference, expected[:, 1:]):
            if chosen.any():
                rows = 1 + np.flatnonzero(chosen)
                z[np.ix_(rows, voxels)] = _z_scores(series, nuisance, task, weights[chosen])
    overall, *others = (Statistic.at_rate(row, false_discovery_rate) for row in z)
    return Activation(overall, dict(zip(contrasts, others, strict=True)), noise)


def matrix_design(matrix: np.ndarray) -> Design:
    """A design for the linear-model engine whose columns need no names."""
    columns = tuple(map(str, range(matrix.shape[1])))
    return Design("", matrix, columns, {}, {}, np.arange(len(matrix)), pd.DataFrame(), {})


def z_from_t(test: TTest) -> np.ndarray:
    """The normal deviate with the same tail probability; zero for a voxel without noise."""
    size = np.abs(np.nan_to_num(test.t))
    tail = special.stdtr(test.df, -size)
    # Where the tail underflows, Wallace's (1959) bound is as good as exact.
    far = np.sqrt((test.df - 0.5) * np.log1p(size**2 / test.df))
    return np.sign(np.nan_to_num(test.t)) * np.where(tail > 1e-300, -special.ndtri(tail), far)


def _z_scores(series: np.ndarray, nuisance: np.ndarray, task: np.ndarray, weights: np.ndarray) -> np.ndarray:
    fit = fit_linear(matrix_design(np.column_stack([task, nuisance])), series)
    return np.array([z_from_t(fit.t_test(row)) for row in np.pad(weights, ((0, 0), (0, nuisance.shape[1])))])
