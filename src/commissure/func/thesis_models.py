"""Models 1 to 5 of Brignell (2007), §5.5, and their comparison with the default model.

They keep the thesis's free amplitude for each voxel, and its white noise of one variance for all
inactive voxels. Their likelihoods are of the same contrasts of the data as the default's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from commissure.func.kronecker import Separable, Whitened
from commissure.func.mixture import Problem, ResponseFit, covariance_factors, fit_mixture

DESCRIPTIONS = {
    "model1": "canonical response, white noise",
    "model2": "free response, white noise",
    "model3": "mixture, active voxels with Σ_E ⊗ I",
    "model4": "mixture, active voxels with I ⊗ Σ_T",
    "model5": "mixture, active voxels with Σ_E ⊗ Σ_T",
    "scaled": "mixture, all voxels with Σ_E ⊗ Σ_T and their own scale",
}
_FREE_FACTORS = {"model3": ("between",), "model4": ("within",), "model5": ("within", "between")}
_FIRST_ACTIVE_Z = 3.09  # p = 0.001


@dataclass(frozen=True)
class Evaluation:
    """A row of Brignell (2007), table 5.1."""

    model: str
    parameters: int
    log_likelihood: float
    deviance: float
    aic: float
    active_share: float
    iterations: int
    converged: bool


def fit_model(
    problem: Problem, model: str, *, tolerance: float = 1e-3, max_iterations: int = 100
) -> ResponseFit:
    """Fit one of the models in `DESCRIPTIONS`."""
    if model == "scaled":
        return fit_mixture(problem, tolerance=tolerance, max_iterations=max_iterations)
    white = Whitened(problem.series, problem.design, problem.nuisance, Separable.white(*problem.shape))
    if model in ("model1", "model2"):
        return _fit_one_class(problem, white, free_response=model == "model2")
    return _fit_two_classes(problem, white, _FREE_FACTORS[model], tolerance, max_iterations)


def compare_models(
    problem: Problem, *, tolerance: float = 1e-3, max_iterations: int = 100
) -> list[Evaluation]:
    """Fit every model to the same voxels."""
    rows = []
    for model in DESCRIPTIONS:
        fit = fit_model(problem, model, tolerance=tolerance, max_iterations=max_iterations)
        best, steps = float(fit.log_likelihoods[-1]), len(fit.log_likelihoods)
        aic, share = 2 * (fit.parameters - best), float(fit.active.mean())
        rows.append(Evaluation(model, fit.parameters, best, -2 * best, aic, share, steps, fit.converged))
    return rows


def _fit_one_class(problem: Problem, white: Whitened, *, free_response: bool) -> ResponseFit:
    voxels, shapes = problem.series.shape[1], problem.design.shape[1]
    response = _best_response(white, np.ones(voxels)) if free_response else np.eye(shapes)[0]
    variance = np.mean(white.squares - (response @ white.coordinates) ** 2) / white.df
    return ResponseFit(
        _impulse(problem, white, response),
        np.ones(voxels),
        *covariance_factors(white.noise, variance),
        log_likelihoods=np.array([voxels * (white.log_constant - white.df * (np.log(variance) + 1) / 2)]),
        converged=True,
        parameters=voxels + 1 + free_response * (shapes - 1),
    )


def _fit_two_classes(
    problem: Problem, data: Whitened, factors: tuple[str, ...], tolerance: float, max_iterations: int
) -> ResponseFit:
    """`data` starts under white noise, which the inactive class keeps."""
    voxels, (rows, samples) = problem.series.shape[1], problem.shape
    white_squares, white_constant = data.squares, data.log_constant
    # As in §5.4, tests of the canonical response give the first classes.
    scores = np.abs(data.coordinates[0]) / np.sqrt(white_squares / data.df)
    active = np.where(scores >= min(_FIRST_ACTIVE_Z, np.quantile(scores, 0.9)), 0.99, 0.01)
    history, converged = list[float](), False
    response = _best_response(data, active)
    for _ in range(max_iterations):
        for factor in factors:
            amplitudes = response @ data.coordinates  # the weighted form of eq. 5.3
            noise = data.improved_noise(
                factor,
                gains=np.sqrt(active),
                response=response,
                effects=np.sqrt(active) * amplitudes,
                effect_power=active @ amplitudes**2,
                count=active.sum(),
            )
            data.see_through(noise)
            response = _best_response(data, active)
        variance = np.average(white_squares, weights=1 - active) / data.df  # eq. 5.8
        misfit = data.squares - (response @ data.coordinates) ** 2
        if_active = np.log(active.mean()) + data.log_constant - misfit / 2
        if_inactive = np.log1p(-active.mean()) + white_constant
        if_inactive -= (data.df * np.log(variance) + white_squares / variance) / 2
        # The bounds keep either class from emptying, when its variance would be undefined.
        active = special.expit(if_active - if_inactive).clip(1e-12, 1 - 1e-12)
        history.append(float(np.logaddexp(if_active, if_inactive).sum()))
        if converged := len(history) > 1 and history[-1] - history[-2] < tolerance * voxels:
            break

    sizes = {"between": rows, "within": samples}
    covariances = sum(sizes[factor] * (sizes[factor] + 1) // 2 for factor in factors) - (len(factors) - 1)
    return ResponseFit(
        _impulse(problem, data, response),
        active,
        *covariance_factors(data.noise),
        log_likelihoods=np.array(history),
        converged=converged,
        parameters=voxels + len(response) - 1 + covariances + 2,
    )


def _best_response(data: Whitened, weights: np.ndarray) -> np.ndarray:
    """Where eqs 5.3 and 5.5 converge to: the leading eigenvector, signed like the canonical response."""
    leading = np.linalg.eigh((data.coordinates * weights) @ data.coordinates.T)[1][:, -1]
    return leading if leading[0] * data.triangle[0, 0] >= 0 else -leading


def _impulse(problem: Problem, data: Whitened, response: np.ndarray) -> np.ndarray:
    impulse = problem.basis @ np.linalg.solve(data.triangle, response)
    return impulse if response[0] * data.triangle[0, 0] >= 0 else -impulse
