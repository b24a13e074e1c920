"""The response model: a mixture of voxels that share one free response, fitted by EM.

After Brignell (2007), §5.3 and §5.4, with classes that differ by their response alone. A voxel's
series is σ(a Dμ + ε) plus covariates, where D adds up the responses μ to all trials, σ is the
voxel's own scale, a follows `classes`, and ε has the covariance Σ_E ⊗ Σ_T.
"""

from dataclasses import dataclass

import numpy as np

from commissure.func.classes import MEANS, START_SHARES, Posterior, classify, fit_classes
from commissure.func.filters import without
from commissure.func.kronecker import Separable, Whitened
from commissure.func.response import free_basis, regressors
from commissure.func.run import Run

_WARM_UP_ROUNDS = 2
_STEPS_PER_ROUND = 3
_NOISE_LAGS = 5


@dataclass(frozen=True)
class Problem:
    """What every model is fitted to: `series` and `nuisance` at the epochs' times, in `shape`
    (rows, samples), and the `design` whose columns are the regressors of the `basis` responses."""

    series: np.ndarray
    design: np.ndarray
    nuisance: np.ndarray
    basis: np.ndarray
    shape: tuple[int, int]


@dataclass(frozen=True)
class ResponseFit:
    """A fitted response model.

    `impulse` is the response over `response.LAGS`, in arbitrary units, and `active` each voxel's
    posterior probability of the active class. `between` and `within` are Σ_E, scaled to a mean
    variance of one, and Σ_T. `log_likelihoods` holds the value after each iteration, net of any
    penalty.
    """

    impulse: np.ndarray
    active: np.ndarray
    between: np.ndarray
    within: np.ndarray
    log_likelihoods: np.ndarray
    converged: bool
    parameters: int


def pose_problem(run: Run, most_voxels: int | None = None) -> Problem:
    """Set up the models for all voxels of a run, or for `most_voxels` spread evenly among them."""
    times, nuisance = run.epochs.times.ravel(), run.epoch_nuisance()
    basis = free_basis(run.trials, times, nuisance)
    series = run.epoch_series
    if most_voxels is not None and most_voxels < series.shape[1]:
        series = series.take(np.linspace(0, series.shape[1] - 1, most_voxels).astype(int), axis=1)
    rows, samples = run.epochs.times.shape
    return Problem(series, regressors(basis, run.trials, times), nuisance, basis, (rows, samples))


def fit_mixture(problem: Problem, *, tolerance: float = 1e-3, max_iterations: int = 100) -> ResponseFit:
    """Maximise the likelihood, less a penalty on the response's departure from the canonical one.

    Each step is a conditional maximisation, so this never falls. The fit has converged when an
    iteration gains less than `tolerance` in log likelihood for each voxel.
    """
    voxels = problem.series.shape[1]
    noise = Separable.white(*problem.shape)
    data = Whitened(problem.series, problem.design, problem.nuisance, noise)
    coefficients = np.eye(problem.design.shape[1])[0]
    shares, gains, restraint = START_SHARES, np.empty(0), 0.0
    history: list[float] = []
    converged = False
    for iteration in range(-_WARM_UP_ROUNDS, max_iterations):
        for factor in "within", "between":
            if noise is not data.noise:
                data.see_through(noise)
            # The ladder's unit, one standard error, and the restraint settle with the noise.
            if iteration < 0:
                coefficients /= np.linalg.norm(data.triangle @ coefficients)
                gains = np.sqrt(data.df / data.squares)
                restraint = _restraint(data, problem.basis, coefficients, gains)
            coefficients, gains, posterior = _improve_response(data, coefficients, gains, shares, restraint)
            response, shares = data.triangle @ coefficients, posterior.shares
            noise = data.improved_noise(
                factor,
                gains=gains,
                response=response,
                effects=posterior.effect,
                effect_power=posterior.effect_power,
                count=voxels,
            )
        if iteration >= 0:
            penalty = restraint * np.sum(coefficients[1:] ** 2) / 2
            history.append(_log_likelihood(data, response, gains, posterior) - penalty)
            if converged := len(history) > 1 and history[-1] - history[-2] < tolerance * voxels:
                break

    rows, samples = problem.shape
    covariances = rows * (rows + 1) // 2 + samples * (samples + 1) // 2 - 2
    return ResponseFit(
        problem.basis @ coefficients,
        posterior.positive,
        *covariance_factors(data.noise, scale=float(np.median(gains**-2))),
        log_likelihoods=np.array(history),
        converged=converged,
        parameters=voxels + len(coefficients) - 1 + len(MEANS) - 1 + covariances,
    )


def covariance_factors(noise: Separable, scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Σ_E and Σ_T of `scale` times the noise, under the constraint that Σ_E's mean variance is one."""
    between, within = noise.between @ noise.between.T, noise.within @ noise.within.T
    level = np.trace(between) / len(between)
    return between / level, within * level * scale


def _restraint(data: Whitened, basis: np.ndarray, coefficients: np.ndarray, gains: np.ndarray) -> float:
    """The weight of the penalty on departures from the canonical response.

    The likelihood counts voxels as independent, and so would fit the noise that they share. The
    prior of `response.departures` is therefore scaled up by the factor by which the responding
    voxels' pooled series is noisier than independence predicts.
    """
    response = data.triangle @ coefficients
    posterior = fit_classes(gains * (response @ data.coordinates))
    pooled = without(data.pool(gains * posterior.effect), data.directions)
    signal, lags = data.directions @ response, np.arange(-_NOISE_LAGS, _NOISE_LAGS + 1)
    # The pooled noise's spectrum where the response has its power, through a Bartlett window.
    overlaps = [(pooled @ np.roll(pooled, lag)) * (signal @ np.roll(signal, lag)) for lag in lags]
    variance = (1 - np.abs(lags) / (_NOISE_LAGS + 1)) @ overlaps / (data.df - len(response))
    inflation = max(variance / (posterior.effect @ posterior.effect), 1)
    return float(inflation / np.abs(basis @ coefficients).max() ** 2)


def _improve_response(
    data: Whitened, coefficients: np.ndarray, gains: np.ndarray, shares: np.ndarray, restraint: float
) -> tuple[np.ndarray, np.ndarray, Posterior]:
    """EM steps for the response's coefficients, the gains (one over each voxel's scale) and the shares."""
    response = data.triangle @ coefficients
    unit = float(np.linalg.norm(response))
    to_coefficients = np.linalg.inv(data.triangle)
    penalty = restraint * to_coefficients[1:].T @ to_coefficients[1:]
    posterior = classify(gains * (response @ data.coordinates) / unit, shares, unit)
    for _ in range(_STEPS_PER_ROUND):
        response = _best_of_length(data.coordinates @ (gains * posterior.effect), penalty, unit)
        along = response @ data.coordinates / unit
        pull = unit * posterior.effect * along
        gains = (pull + np.sqrt(pull**2 + 4 * data.df * data.squares)) / (2 * data.squares)
        posterior = classify(gains * along, posterior.shares, unit)
    return to_coefficients @ response, gains, posterior


def _best_of_length(pooled: np.ndarray, penalty: np.ndarray, length: float) -> np.ndarray:
    """The r of a given length that maximises pooledᵀr − rᵀ penalty r / 2, by bisecting its multiplier."""
    stiffness, axes = np.linalg.eigh(penalty)
    stiffness, pull = stiffness - stiffness[0], axes.T @ pooled
    low, high = abs(pull[0]) / length + 1e-12, np.linalg.norm(pull) / length + 1e-12
    for _ in range(50):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if np.linalg.norm(pull / (stiffness + middle)) > length else (low, middle)
    best = axes @ (pull / (stiffness + high))
    return best * length / np.linalg.norm(best)


def _log_likelihood(data: Whitened, response: np.ndarray, gains: np.ndarray, posterior: Posterior) -> float:
    along = response @ data.coordinates / np.linalg.norm(response)
    across = data.log_constant + data.df * np.log(gains) - gains**2 * (data.squares - along**2) / 2
    return float(across.sum() + posterior.log_density)
