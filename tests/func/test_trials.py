import numpy as np
import pandas as pd
import pytest
from nilearn.glm.first_level import compute_regressor, run_glm
from scipy import signal
from statsmodels.regression.mixed_linear_model import MixedLM

from commissure.errors import InputError
from commissure.func.components import trial_variability
from commissure.func.mixed import Products, decorrelate, shrink
from commissure.func.noise import Autoregression, lagged_products
from commissure.func.response import canonical
from commissure.func.single_trials import Template, series_responses, voxel_responses
from commissure.func.trial_model import (
    TREND,
    default_formula,
    fitted_responses,
    model_trials,
    summarise_run,
    trial_trends,
)
from commissure.simulate.bold import rapid_paradigm, slow_paradigm, true_response

SLOW = slow_paradigm()
EVERY = np.ones(48, bool)
TEMPLATE = Template(canonical(), 0)


@pytest.fixture
def region(block_of):
    """A run of 48 voxels with a 2% response and shared slow noise, and its table of trials."""

    def make(paradigm=SLOW, *, gains=1.0, delays=0.0, durations=None, seed=0, noise=1.0, by_voxel=1.0):
        random, times = np.random.default_rng(seed), 1 + 2.0 * np.arange(paradigm.scans)
        since = times[:, None] - paradigm.onsets - delays
        each = true_response(since) if durations is None else true_response((since - 5) / durations + 5)
        shared = signal.lfilter([2], [1, -0.6], random.normal(size=len(times)))[:, None]
        series = 20 * (each * gains).sum(axis=1)[:, None] * by_voxel
        series = series + noise * (shared + random.normal(0, 8, (len(times), 48)))
        table = pd.DataFrame({"trial": np.arange(len(paradigm.onsets)) + 1, "condition": paradigm.conditions})
        return block_of(series, paradigm.onsets, paradigm.conditions), table

    return make


def fit(run, table, formula):
    variability = trial_variability(run, TEMPLATE, EVERY)
    model = model_trials(run, TEMPLATE, EVERY, variability, formula, table)
    return model.table.set_index(["response", "term"]), variability, model


def test_shrinkage_is_that_of_a_mixed_model():
    random, groups = np.random.default_rng(0), np.repeat(np.arange(60), 8)
    values = 3 + random.normal(size=60)[groups] + random.normal(size=480)
    theirs = MixedLM(values, np.ones(480), groups).fit()
    ours = shrink(Products.of(values[:, None], np.ones((480, 1)), np.eye(60)[groups]))
    np.testing.assert_allclose(ours.random[:, 0], np.ravel(list(theirs.random_effects.values())), atol=0.05)
    assert ours.fixed[0, 0] == pytest.approx(theirs.fe_params[0])


def test_trial_amplitudes_beat_least_squares_separate(late):
    simulated, run, fitted, activation = late
    truly = simulated.peak[simulated.brain] > 0
    truth = np.outer(simulated.gains, simulated.peak[simulated.brain][truly])
    ours = voxel_responses(run, Template(fitted.impulse, 0), activation.noise, truly)[1].amplitude[:, truly]
    each = np.hstack(
        [compute_regressor([[at], [0], [1]], "spm", run.scan_times)[0] for at in run.trials.onsets]
    )
    each /= each.max()
    theirs = []
    for own in each.T:
        design = np.column_stack([own, each.sum(axis=1) - own, run.nuisance])
        theirs.append(run_glm(run.series[:, truly], design, noise_model="ols")[1][0.0].theta[0])
    assert np.std(ours - truth) < 0.8 * np.std(np.array(theirs) - truth)
    assert np.corrcoef(ours.mean(axis=1), simulated.gains)[0, 1] > 0.9


def test_voxel_maps_give_the_peak_in_percent_and_the_latency_in_seconds(late):
    simulated, run, fitted, activation = late
    peak = simulated.peak[simulated.brain] * simulated.gains.mean()
    means, each = voxel_responses(run, Template(fitted.impulse, 0), activation.noise, peak > 0)
    assert means.amplitude[peak > 0].mean() == pytest.approx(peak[peak > 0].mean(), rel=0.08)
    assert np.nanmedian(means.latency) == pytest.approx(TEMPLATE.measures.latency + 2, abs=0.25)
    assert np.isnan(each.latency[:, peak == 0]).all() and np.isfinite(each.width[:, peak > 0]).mean() > 0.95


def test_each_trials_amplitude_latency_and_width_are_recovered(region):
    random = np.random.default_rng(1)
    gains, delays, stretch = random.uniform([0.6, -1, 0.8], [1.4, 1, 1.2], (10, 3)).T
    run, _ = region(gains=gains, delays=delays, durations=stretch, noise=0.1)
    found = series_responses(run, TEMPLATE, run.mean_series(EVERY))
    np.testing.assert_allclose(found.amplitude, 2 * gains, atol=0.3)
    assert np.abs(found.latency - TEMPLATE.measures.latency - delays).mean() < 0.15
    assert np.corrcoef(found.width, stretch)[0, 1] > 0.85


def test_steady_looking_trials_are_not_all_given_one_value(region):
    run, _ = region(seed=2)
    assert series_responses(run, TEMPLATE, run.mean_series(EVERY)).amplitude.std() > 0.05


def test_a_trial_whose_response_was_not_scanned_has_no_amplitude(block_of):
    onsets = np.append(SLOW.onsets, 298)
    series = 20 * true_response(1 + 2.0 * np.arange(150)[:, None] - onsets).sum(axis=1)[:, None]
    run = block_of(series + np.random.default_rng(0).normal(size=(150, 48)), onsets)
    amplitudes = series_responses(run, TEMPLATE, run.mean_series(EVERY)).amplitude
    assert np.isnan(amplitudes).tolist() == [False] * 10 + [True] and run.cut_off_trials().tolist() == [10]


@pytest.mark.parametrize("design", ["slow", "rapid"])
def test_no_trend_is_found_where_there_is_none(region, design):
    p = []
    for seed in range(40):
        paradigm = SLOW if design == "slow" else rapid_paradigm(seed, scans=120)
        gains = np.random.default_rng(seed + 100).normal(1, 0.3, len(paradigm.onsets))
        run, table = region(paradigm, gains=gains, seed=seed)
        p += list(trial_trends(run, TEMPLATE, EVERY, table)["p"])
    assert len(p) == 240 and np.mean(np.array(p) < 0.05) < 0.08


@pytest.mark.parametrize("paradigm", [SLOW, rapid_paradigm()], ids=["slow", "rapid"])
def test_planted_effects_are_found_in_their_units(region, paradigm):
    progress = np.linspace(-0.5, 0.5, len(paradigm.onsets))
    gains = 1 - 0.5 * progress + np.where(paradigm.conditions == "five", 0.2, -0.2)
    run, table = region(paradigm, gains=gains, delays=progress, noise=0.2)
    summary, steps = summarise_run(run, TEMPLATE, EVERY, table), len(progress) - 1
    assert summary["amplitude_trend"] * steps == pytest.approx(-1, abs=0.15)
    assert summary["latency_trend"] * steps == pytest.approx(1, abs=0.2)
    assert summary["amplitude_five_minus_one"] == pytest.approx(0.8, abs=0.1)


def test_the_first_component_of_uneven_trials_is_the_response_itself(region):
    gains = np.tile([0.5, 1.5], 5)
    run, table = region(gains=gains, noise=0.2)
    tests, variability, model = fit(run, table, default_formula(table, run.positions()))
    shape = true_response(variability.times)
    assert np.corrcoef(variability.within.loadings[0], shape)[0, 1] > 0.97
    assert abs(np.corrcoef(variability.between.loadings[0], gains)[0, 1]) > 0.97
    assert np.corrcoef(variability.scores[0].mean(axis=1), gains)[0, 1] > 0.97
    assert tests.loc[("PC1", "condition[one]"), "p"] < 1e-3 and tests.loc[("PC1", TREND), "df"] == 5
    np.testing.assert_allclose(
        fitted_responses(TEMPLATE, variability, model, EVERY), 2 * np.outer(gains, shape), atol=0.3
    )


def test_position_terms_find_a_trend_that_differs_across_the_region(region):
    x = np.repeat([-4.5, -1.5, 1.5, 4.5], 12)
    run, table = region(gains=np.linspace(-1, 1, 10), by_voxel=x / 4.5, noise=0.3)
    tests = fit(run, table, "trial * x + trial * y")[0].loc["PC1"]
    assert tests.loc["trial:x", "p"] < 1e-4 < 0.01 < tests.loc[["trial:y", "trial"], "p"].min()


def test_any_events_column_can_be_a_term_even_with_gaps(region):
    times = np.random.default_rng(0).uniform(0.4, 1.4, 10)
    run, table = region(gains=times, noise=0.2)
    row = fit(run, table.assign(rt=np.where(table["trial"] == 4, np.nan, times)), "rt")[0].loc[
        ("amplitude", "rt")
    ]
    assert row["estimate"] == pytest.approx(2, abs=0.2) and row["df"] == 7


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("trail", "Did you mean 'trial'"),
        ("C(trial)", "cannot tell apart"),
        ("abs(x - trial)", "mixes position"),
    ],
)
def test_a_formula_that_cannot_be_fitted_says_why(region, formula, message):
    with pytest.raises(InputError, match=message):
        fit(*region(), formula)


@pytest.mark.parametrize("trials", [4, 30])
@pytest.mark.parametrize("ratios", [(0, 0), (0, 2), (0.5, 2)])
def test_decorrelating_inverts_the_covariance(trials, ratios):
    randoms = np.random.default_rng(0).normal(size=(2, 20, trials))
    (root,) = decorrelate(list(randoms), np.array(ratios), np.eye(20))
    covariance = np.eye(20) + np.einsum("r,rit,rjt->ij", ratios, randoms, randoms)
    np.testing.assert_allclose(root @ covariance @ root.T, np.eye(20), atol=1e-10)


@pytest.mark.parametrize("order", [1, 4])
def test_products_of_whitened_columns_need_no_whitening(order):
    columns = np.random.default_rng(0).normal(size=(30, 5))
    process = Autoregression(np.array([1, 0.6, 0.2, 0.1, -0.1])[: order + 1])
    white = process.whiten(columns)
    np.testing.assert_allclose(process.gram(columns, lagged_products(columns, order)), white.T @ white)
    np.testing.assert_allclose(columns.T @ process.weigh(white), white.T @ white)
