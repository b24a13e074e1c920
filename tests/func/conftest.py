import numpy as np
import pytest

from commissure import func
from commissure.simulate.bold import rapid_paradigm, simulate_run, slow_paradigm


@pytest.fixture(scope="session")
def prepare():
    """A simulated run's brain, prepared without smoothing so that the true voxels stay the true ones."""

    def prepare(simulated, **options):
        paradigm, mask = simulated.paradigm, simulated.brain
        durations = np.full(len(paradigm.onsets), paradigm.duration)
        trials = func.Trials(paradigm.onsets, durations, paradigm.conditions)
        timing = func.Acquisition(
            paradigm.repetition_time, paradigm.repetition_time / 2, simulated.slice_times
        )
        series = simulated.volumes[:, mask]
        return func.prepare_run(series, mask, simulated.affine, timing, trials, smoothing=0, **options)

    return prepare


@pytest.fixture(scope="session", params=["slow", "rapid"])
def late(request, prepare):
    """A run whose response is 2 s late and varies by trial: the truth, the run, its fit and its tests."""
    paradigm = slow_paradigm() if request.param == "slow" else rapid_paradigm()
    gains = np.random.default_rng(5).normal(1, 0.3, len(paradigm.onsets))
    simulated = simulate_run(paradigm, seed=1, delay=2, gains=gains, voxel_mm=6)
    run = prepare(simulated)
    fit = func.fit_response(run)
    return simulated, run, fit, func.detect_activation(run, fit.impulse)


@pytest.fixture(scope="session")
def block_of():
    """Prepare series of shape (scans, 4 × 4 × k) as a small block of voxels, with scans at 1, 3, 5 … s."""

    def prepare(series, onsets, conditions=None, duration=0.0, **options):
        mask = np.ones((4, 4, series.shape[1] // 16), bool)
        conditions = np.full(len(onsets), "a") if conditions is None else conditions
        trials = func.Trials(np.asarray(onsets, float), np.full(len(onsets), duration), conditions)
        affine, timing = np.diag([3.0, 3, 3, 1]), func.Acquisition(2.0, 1.0)
        return func.prepare_run(1000 + series, mask, affine, timing, trials, smoothing=0, **options)

    return prepare
