import numpy as np
import pytest
from scipy import linalg, stats

from commissure import func
from commissure.errors import InputError
from commissure.func.classes import MEANS, START_SHARES, classify
from commissure.func.kronecker import Separable, Whitened
from commissure.func.mixture import Problem, fit_mixture, pose_problem
from commissure.func.response import canonical, response_times, trial_response
from commissure.func.thesis_models import DESCRIPTIONS, compare_models, fit_model
from commissure.simulate.bold import Paradigm, simulate_run, slow_paradigm, true_response


def likeness(fit, duration=0.0, delay=0.0):
    times = response_times(duration)[60:]
    truth = true_response(times, delay=delay, duration=duration)
    return np.corrcoef(trial_response(fit.impulse, duration, times), truth)[0, 1]


def test_a_late_response_is_recovered(late):
    _, _, fit, _ = late
    assert fit.converged and likeness(fit, delay=2) >= 0.98


def test_the_active_class_is_the_responding_voxels_and_not_a_variance_class(late):
    simulated, _, fit, _ = late
    truth, found = simulated.peak[simulated.brain] > 0, fit.active > 0.5
    assert 2 * (truth & found).sum() / (truth.sum() + found.sum()) > 0.8


@pytest.mark.parametrize("model", DESCRIPTIONS)
def test_the_likelihood_never_falls(late, model):
    history = fit_model(pose_problem(late[1], 800), model, tolerance=1e-7, max_iterations=25).log_likelihoods
    assert np.isfinite(history).all() and (np.diff(history) > -1e-7 * abs(history[0])).all()


def test_richer_models_fit_better(late):
    rows = {row.model: row for row in compare_models(pose_problem(late[1], 1500))}
    assert (
        rows["model1"].deviance > rows["model2"].deviance > rows["model4"].deviance > rows["model5"].deviance
    )
    assert min(rows.values(), key=lambda row: row.aic).model == "scaled"
    assert rows["model5"].aic == pytest.approx(rows["model5"].deviance + 2 * rows["model5"].parameters)


def test_running_out_of_iterations_is_reported(late):
    assert not fit_mixture(pose_problem(late[1], 500), tolerance=1e-12, max_iterations=3).converged


def test_likelihood_is_the_normal_density_of_what_the_nuisance_leaves():
    random = np.random.default_rng(0)
    noise = Separable(random.normal(size=(3, 3)) + 2 * np.eye(3), random.normal(size=(4, 4)) + 2 * np.eye(4))
    nuisance, series = linalg.orth(random.normal(size=(12, 2))), random.normal(size=(12, 5))
    data = Whitened(series, random.normal(size=(12, 1)), nuisance, noise)
    contrasts, root = linalg.null_space(nuisance.T), np.kron(noise.between, noise.within)
    density = stats.multivariate_normal(cov=contrasts.T @ root @ root.T @ contrasts)
    np.testing.assert_allclose(data.log_constant - data.squares / 2, density.logpdf(series.T @ contrasts))


def test_both_covariances_are_recovered_from_filtered_series():
    random = np.random.default_rng(0)
    between, within = linalg.toeplitz(0.4 ** np.arange(6)), linalg.toeplitz(0.7 ** np.arange(8))
    series = np.linalg.cholesky(np.kron(between, within)) @ random.normal(size=(48, 3000))
    nuisance = linalg.orth(np.column_stack([np.ones(48), np.arange(48)]))
    series = (series - nuisance @ nuisance.T @ series) * random.uniform(0.5, 2, 3000)
    design = np.tile(np.eye(8)[:, 2:4], (6, 1))
    fit = fit_mixture(
        Problem(series, design, nuisance, np.column_stack([canonical(), canonical(2)]), (6, 8)),
        tolerance=1e-5,
    )
    np.testing.assert_allclose(fit.between, between, atol=0.05)
    np.testing.assert_allclose(fit.within / fit.within[0, 0], within, atol=0.07)


def test_the_e_step_agrees_with_quadrature():
    scores, grid = np.array([-5.0, 0.3, 2.8, 9.0]), np.linspace(-60, 140, 40001)
    spread = stats.norm.pdf(grid, MEANS[1:, None], np.abs(MEANS[1:, None]) / 4) * START_SHARES[1:, None]
    joint = spread[:, None] * stats.norm.pdf(scores[:, None], 0.9 * grid) * (grid[1] - grid[0])
    density = joint.sum(axis=(0, 2)) + START_SHARES[0] * stats.norm.pdf(scores)
    found = classify(scores, START_SHARES, unit=0.9)
    np.testing.assert_allclose(found.effect, joint.sum(axis=0) @ grid / density, atol=1e-6)
    np.testing.assert_allclose(found.positive, joint[MEANS[1:] > 2].sum(axis=(0, 2)) / density, atol=1e-6)
    assert found.effect_power == pytest.approx(np.sum(joint.sum(axis=0) @ grid**2 / density))
    assert found.log_density == pytest.approx(np.log(density * np.sqrt(2 * np.pi)).sum())


def test_negative_responses_are_not_active(prepare):
    simulated = simulate_run(slow_paradigm(), amplitude=-3, voxel_mm=7)
    assert (func.fit_response(prepare(simulated)).active > 0.5).sum() <= 2


@pytest.mark.parametrize(
    "paradigm",
    [
        Paradigm(42 + 84.0 * np.arange(7), np.full(7, "a"), duration=42, repetition_time=7, scans=84),
        Paradigm(10 + 28.25 * np.arange(10), np.full(10, "a"), scans=141),
        Paradigm(-4 + 20.0 * np.arange(12), np.full(12, "a"), duration=1, repetition_time=0.8, scans=300),
        Paradigm(np.array([20.0, 110, 200]), np.full(3, "a"), duration=20),
    ],
    ids=["long blocks and TR", "last trial cut off", "first trial cut off, short TR", "three trials"],
)
def test_other_designs(prepare, paradigm):
    simulated = simulate_run(paradigm, delay=1, amplitude=3, voxel_mm=8)
    run = prepare(simulated)
    fit = func.fit_response(run)
    assert likeness(fit, paradigm.duration, delay=1) > 0.98
    found = func.detect_activation(run, fit.impulse).overall.significant
    assert found[simulated.peak[simulated.brain] > 0].mean() > 0.85


def test_a_design_without_rest_is_refused(block_of):
    series = np.random.default_rng(0).normal(size=(100, 32))
    with pytest.raises(InputError, match=r"hrf\.rest"):
        block_of(series, np.arange(-40, 200, 20), duration=20)
