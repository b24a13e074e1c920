"""Effects and their tests, in one run and over several, against known truth."""

import numpy as np
import pytest
from scipy import stats

from commissure import func
from commissure.errors import InputError
from commissure.func.activation import run_effects
from commissure.func.contrasts import ALL_TRIALS, choose_contrasts, parse_contrast
from commissure.func.curves import learn_responses
from commissure.func.effects import estimate, variance_inflation
from commissure.func.fixed_effects import Learnt, fit_runs
from commissure.func.pooled_trials import pooled_trials
from commissure.func.response import canonical, measure, response_times, trial_response
from commissure.func.single_trials import Template, voxel_responses
from commissure.func.terms import model_terms
from commissure.simulate.bold import true_response

TIMES = np.arange(1.0, 400, 2)


def make_run(
    seed, peaks, *, durations=None, delay=0.0, gains=1.0, interval=16.0, voxels=640, noise=1.0, shared=0.0
):
    """A block of voxels, whose first half answers each condition with that peak in percent."""
    random = np.random.default_rng(seed)
    onsets = np.arange(6.0, 370, interval)
    onsets += random.uniform(0, interval / 4, len(onsets))
    conditions = random.permutation(np.resize(list(peaks), len(onsets)))
    lengths = np.array([(durations or {}).get(name, 0.0) for name in conditions])
    signal = np.zeros((len(TIMES), voxels))
    for onset, name, length, gain in zip(
        onsets, conditions, lengths, gains * np.ones((len(onsets), 1)), strict=True
    ):
        late = delay[name] if isinstance(delay, dict) else delay
        signal += peaks[name] * gain * true_response(TIMES[:, None] - onset, delay=late, duration=length)
    signal[:, voxels // 2 :] = 0
    common = shared * random.normal(size=(len(TIMES), 3)) @ np.random.default_rng(0).normal(size=(3, voxels))
    series = 1000 + 10 * (signal - signal.mean(axis=0) + noise * random.normal(size=signal.shape) + common)
    mask, trials = np.ones((voxels // 64, 8, 8), bool), func.Trials(onsets, lengths, conditions)
    return func.prepare_run(
        series, mask, np.diag([3.0, 3, 3, 1]), func.Acquisition(2, 1), trials, smoothing=0
    )


def alone(run, written=None, **options):
    terms = model_terms(run.trials, written=(written or {}).values(), **options)
    return run_effects(run, canonical(), terms, choose_contrasts(written or {}, [terms]))[0]


def together(runs, written, learnt=None):
    terms = [model_terms(run.trials) for run in runs]
    fits, delays = fit_runs(runs, terms, learnt or [Learnt(None, {})] * len(runs))
    return estimate(fits, choose_contrasts(written, terms)), delays


def halves(values):
    return np.split(np.ravel(values), 2)


def test_contrasts_allow_odd_names_and_weights():
    assert parse_contrast("No-Go - 0.5*go -.5 * go left", ["go", "go left", "no-go"]).tolist() == [
        [-0.5, -0.5, 1]
    ]
    assert parse_contrast("a - b; b - c; a - c", [*"abc"]).shape == (2, 3)
    assert parse_contrast("rt", ["a", "a:rt", "b:rt"]).tolist() == [[0, 0.5, 0.5]]
    with pytest.raises(InputError, match=r"'huose'\. Did you mean 'house'"):
        parse_contrast("face - huose", ["face", "house"])


def test_every_condition_has_a_label_of_its_own_and_a_pair_is_compared_both_ways():
    def labels(*names):
        trials = func.Trials(np.arange(len(names)), np.zeros(len(names)), names)
        return choose_contrasts({}, [model_terms(trials)]).tested

    assert [labels("a/../b", "c")[name].rows.tolist() for name in ("abVsc", "cVsab")] == [
        [[1, -1]],
        [[-1, 1]],
    ]
    odd = labels("+1", "-1", "go left", "goleft", "go_left", "Goleft", "allTrials", "面")
    assert len({label.casefold() for label in odd}) == 9 and all(label.isalnum() for label in odd)


def test_effects_are_peaks_in_percent_whatever_the_duration_and_either_sign():
    run = make_run(0, {"brief": 1, "long": 1, "down": -1}, durations={"long": 8})
    found = alone(run, {"gap": "long - brief"})
    assert [
        halves(found[name].effect)[0].mean() for name in ("brief", "long", "down", "gap")
    ] == pytest.approx([1, 1, -1, 0], abs=0.1)
    assert halves(found["long"].effect)[1].var() == pytest.approx(found["long"].variance.mean(), rel=0.25)
    assert halves(alone(run, by_duration=False)["long"].effect)[0].mean() < 0.3


def test_a_modulator_gives_its_slope_and_leaves_the_mean_effect():
    load = np.random.default_rng(1).uniform(1, 3, 23)
    run = make_run(1, {"a": 1, "b": 1}, gains=0.5 * load[:, None])
    for text in "load", "a:load":
        found = alone(run, {"slope": text}, columns={"load": load})
        assert halves(found["slope"].effect)[0].mean() == pytest.approx(0.5, abs=0.08)
        assert halves(found[ALL_TRIALS].effect)[0].mean() == pytest.approx(0.5 * load.mean(), abs=0.08)


def test_an_f_test_finds_any_difference_and_is_uniform_without_one():
    responding, silent = halves(
        alone(make_run(2, {"a": 2, "b": 0, "c": 1}), {"any": "a - b; a - c"})["any"].z
    )
    assert responding.mean() > 2.5 and stats.kstest(silent, "norm").pvalue > 0.01


def test_runs_add_up_and_one_that_lacks_a_condition_still_serves():
    runs = [make_run(seed, {"a": 1, "b": 0.5}, voxels=1280) for seed in range(3)]
    found, _ = together(runs, {"gap": "a - b"})
    assert halves(found["gap"].z)[0].mean() / halves(alone(runs[0])["aVsb"].z)[0].mean() == pytest.approx(
        3**0.5, rel=0.15
    )
    assert halves(found["gap"].z)[1].std() == pytest.approx(1, abs=0.08)
    more, _ = together([*runs, make_run(3, {"a": 1}, voxels=1280)], {"gap": "a - b"})
    assert more["gap"].variance.mean() < 0.9 * found["gap"].variance.mean()
    assert halves(more["gap"].effect)[0].mean() == pytest.approx(0.5, abs=0.05)


def test_a_late_place_keeps_its_amplitude_and_its_delay():
    delays = np.repeat([0, 3.5, 0, 0], 160)
    runs = [make_run(seed, {"a": 2}, delay=delays) for seed in range(3)]
    found, chosen = together(runs, {})
    assert [part.mean() for part in np.split(found["a"].effect[0], 4)] == pytest.approx(
        [2, 2, 0, 0], abs=0.25
    )
    assert np.mean(chosen[400:] != 0) < 0.02
    noise = func.detect_activation(runs[0], canonical()).noise
    means, _ = voxel_responses(runs[0], Template(canonical(), 0), noise, np.arange(640) < 320)
    assert np.nanmedian(means.latency[192:320]) - np.nanmedian(means.latency[:128]) == pytest.approx(
        3.5, abs=0.3
    )


def test_each_condition_may_have_its_own_response():
    runs = [make_run(seed, {"early": 1, "late": 1}, delay={"early": -1.5, "late": 2.5}) for seed in range(3)]
    own = [learn_responses(run, run.series[:, :320].mean(axis=1), run.trials.indicators()) for run in runs]
    early, late = measure(
        np.array([trial_response(one, 0, response_times(0)) for one in own[0]]), response_times(0)
    ).latency
    assert late - early == pytest.approx(4, abs=0.4)
    found, _ = together(
        runs, {}, [Learnt(None, dict(zip(("early", "late"), one, strict=True))) for one in own]
    )
    assert [halves(found[name].effect)[0].mean() for name in ("early", "late")] == pytest.approx(
        [1, 1], abs=0.12
    )


def test_pooled_trials_lose_the_shared_noise_keep_their_scale_and_ignore_the_labels():
    gains = np.random.default_rng(4).normal(1, 0.5, (3, 61, 640))
    runs = [
        make_run(seed, {"a": 1, "b": 1}, gains=gains[seed], interval=6, noise=0.4, shared=0.6)
        for seed in range(3)
    ]
    effects, truth = pooled_trials(runs, canonical(), 0), np.concatenate(gains)[:, :320].ravel()
    designs = [
        np.column_stack([true_response(TIMES[:, None] - run.trials.onsets), run.nuisance]) for run in runs
    ]
    plain = np.concatenate(
        [np.linalg.lstsq(design, run.series)[0][:61] for design, run in zip(designs, runs, strict=True)]
    )
    ours, theirs = (np.corrcoef(one[:, :320].ravel(), truth)[0, 1] for one in (effects, plain))
    assert ours > theirs + 0.2
    assert np.polyfit(truth, effects[:, :320].ravel(), 1)[0] == pytest.approx(1, abs=0.15)
    for run in runs:
        np.random.default_rng(0).shuffle(run.trials.conditions)
    np.testing.assert_array_equal(pooled_trials(runs, canonical(), 0), effects)


def test_variance_inflation_is_statsmodels():
    from statsmodels.stats.outliers_influence import variance_inflation_factor

    columns = np.random.default_rng(0).normal(size=(50, 3)) @ np.tril(np.ones((3, 3)))
    theirs = [variance_inflation_factor(np.column_stack([columns, np.ones(50)]), k) for k in range(3)]
    np.testing.assert_allclose(variance_inflation(columns, np.full((50, 1), 50**-0.5)), theirs, rtol=1e-6)


def test_a_strong_late_response_is_no_difference_between_conditions():
    """The first trials are tested against rest with the canonical response, which fits them badly."""
    run = make_run(5, {"a": 4, "b": 4}, delay=3, interval=40)
    found = func.detect_activation(
        run, func.fit_response(run).impulse, contrasts={"gap": np.array([1.0, -1])}
    )
    assert abs(halves(found.contrasts["gap"].z)[0].mean()) < 0.3


@pytest.mark.parametrize("joint", [" ", "-", "_"])
def test_a_conditions_last_word_is_no_modulator(joint):
    high, low = f"high{joint}reward", f"low{joint}reward"
    trials = func.Trials(np.arange(4), np.ones(4), np.array([high, low] * 2))

    def slopes(text):
        return model_terms(trials, columns={"reward": np.array([5.0, 1, 7, 2])}, written=[text]).names[2:]

    assert slopes(f"{high} - {low}") == []
    assert slopes(f"{high} + 2 * reward") == ["reward"]
    assert slopes(f"{high}:reward") == [f"{high}:reward", f"{low}:reward"]
