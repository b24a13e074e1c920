import numpy as np
import pytest
from scipy import linalg, signal, stats

from commissure import func
from commissure.func.activation import Statistic
from commissure.func.clusters import find_clusters
from commissure.func.comparison import canonical_glm, spatial_ica
from commissure.func.effects import z_from_t
from commissure.func.forecast import forecast_responses
from commissure.func.noise import Autoregression, map_noise
from commissure.func.response import canonical
from commissure.simulate.bold import Paradigm, simulate_run, slow_paradigm, true_response

SCANS = 1 + 2.0 * np.arange(150)


def test_a_late_response_is_found_more_often_than_by_the_canonical_glm(late):
    simulated, run, _, activation = late
    truth, found = simulated.peak[simulated.brain] > 0, activation.overall.significant
    assert found[truth].sum() > 1.03 * Statistic.at_rate(canonical_glm(run), 0.05).significant[truth].sum()


def test_the_false_discovery_rate_holds(prepare):
    false = found = 0
    for seed in range(5):
        simulated = simulate_run(slow_paradigm(), seed=seed, delay=2, voxel_mm=7)
        run = prepare(simulated)
        passed = func.detect_activation(run, func.fit_response(run).impulse).overall.significant
        false, found = false + passed[simulated.peak[simulated.brain] == 0].sum(), found + passed.sum()
    assert found > 400 and stats.binomtest(false, found, 0.05, alternative="greater").pvalue > 0.05


def test_noise_that_all_voxels_share_is_not_learnt_and_then_found(block_of):
    """Here a response that is fitted to the whole run gives a mean z of well over one."""
    random, means = np.random.default_rng(0), []
    for _ in range(40):
        series = 4 * random.normal(size=(150, 1)) + 4 * random.normal(size=(150, 64))
        run = block_of(series, slow_paradigm().onsets)
        means.append(func.detect_activation(run, func.fit_response(run).impulse).overall.z)
    assert abs(np.mean(means)) < 0.3 and 0.8 < np.std(means) < 1.2


def test_the_forecast_of_a_stretch_ignores_what_comes_later(block_of):
    onsets, random = slow_paradigm().onsets, np.random.default_rng(0)
    delays = np.where(onsets < 150, -1, 2)
    response = 30 * true_response(SCANS[:, None] - onsets - delays).sum(axis=1, keepdims=True)
    run = block_of(response + 5 * random.normal(size=(150, 64)), onsets)
    impulses = forecast_responses(run, Autoregression(np.array([1.0, 0]))).impulses
    assert np.corrcoef(impulses[0], canonical())[0, 1] == pytest.approx(1)
    assert np.corrcoef(impulses[3], canonical(-1))[0, 1] > 0.97


def test_contrasts_find_the_stronger_condition_and_only_that(block_of):
    paradigm, random = slow_paradigm(), np.random.default_rng(0)
    each = 40 * true_response(SCANS[:, None] - paradigm.onsets, delay=2)
    series = 8 * random.normal(size=(150, 320))
    series[:, :160] += each.sum(axis=1, keepdims=True)
    series[:, :40] += each[:, paradigm.conditions == "five"].sum(axis=1, keepdims=True)
    run = block_of(series, paradigm.onsets, paradigm.conditions)
    contrasts = {"more": np.array([1.0, -1]), "one": np.array([0.0, 1])}
    found = func.detect_activation(run, func.fit_response(run).impulse, contrasts=contrasts).contrasts
    assert found["more"].significant[:40].all() and abs(found["more"].z[40:160].mean()) < 0.3
    assert found["one"].significant[:160].all() and abs(found["one"].z[160:].mean()) < 0.3


def test_whitening_inverts_the_process_exactly():
    correlations = [1, 0.5, 0.4]
    weights = linalg.solve_toeplitz(correlations[:2], correlations[1:])
    while len(correlations) < 12:
        correlations.append(weights @ correlations[:-3:-1])
    matrix = Autoregression(np.array(correlations[:3])).whiten(np.eye(12))
    np.testing.assert_allclose(matrix @ linalg.toeplitz(correlations) @ matrix.T, np.eye(12), atol=1e-10)


def test_autocorrelation_is_estimated_without_the_filters_bias(block_of):
    series = signal.lfilter([1], [1, -0.4], np.random.default_rng(0).normal(size=(170, 800)), axis=0)[20:]
    run = block_of(series, slow_paradigm().onsets)
    np.testing.assert_allclose(
        map_noise(run, run.nuisance).typical().autocorrelations, 0.4 ** np.arange(4), atol=0.02
    )


def test_z_has_the_tail_of_t_and_stays_finite():
    t = np.array([-3.0, 0, 2.5, 12, 1e6])
    z = z_from_t(t, 140)
    np.testing.assert_allclose(z[:4], stats.norm.isf(stats.t.sf(t[:4], 140)), atol=1e-9)
    assert 38 < z[4] < 100


def test_the_largest_cluster_is_the_left_patch(late):
    _, run, _, activation = late
    clusters = find_clusters(run, activation.overall)
    peaks = np.column_stack([clusters.table[axis][:2] for axis in "xyz"])
    assert (np.linalg.norm(peaks - [[-30, -12, 16], [32, 22, 4]], axis=1) < [20, 13]).all()
    assert np.bincount(clusters.labels)[1:].tolist() == clusters.table["voxels"].tolist()
    assert clusters.table["peak_stat"][0] == activation.overall.z[clusters.labels == 1].max()


def test_ica_finds_the_patches(prepare):
    simulated = simulate_run(slow_paradigm(), amplitude=4, voxel_mm=7)
    ica = spatial_ica(prepare(simulated), 8)
    assert ica.correlations[0] > 0.9 and np.corrcoef(ica.maps[0], simulated.peak[simulated.brain])[0, 1] > 0.8


def test_the_canonical_glm_is_nilearns(late):
    from nilearn.glm import compute_contrast
    from nilearn.glm.first_level import compute_regressor, run_glm

    run = late[1]
    task = compute_regressor(
        [run.trials.onsets, run.trials.durations, np.ones(len(run.trials))], "spm", run.scan_times
    )[0]
    design = np.column_stack([task, run.nuisance])
    theirs = compute_contrast(
        *run_glm(run.series.astype(float), design), np.eye(design.shape[1])[0]
    ).z_score()
    assert np.corrcoef(canonical_glm(run), theirs)[0, 1] > 0.99
    assert np.std(canonical_glm(run)) == pytest.approx(theirs.std(), rel=0.03)


def test_long_blocks_with_few_scans_give_their_weak_voxels_the_active_class(prepare):
    """Epochs leave out a sixth of these scans, all of them rest."""
    paradigm = Paradigm(42 + 84.0 * np.arange(6), np.array(["on"] * 6), 42.0, 7.0, 72)
    run = prepare(simulate_run(paradigm, amplitude=0.8, voxel_mm=5))
    ours, theirs = func.fit_response(run).active > 0.5, canonical_glm(run) > 3.09
    assert 2 * (ours & theirs).sum() / (ours.sum() + theirs.sum()) > 0.6
