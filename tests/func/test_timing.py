import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from commissure.func.design import Trials, merge_blocks
from commissure.func.timing import (
    Acquisition,
    fourier_weights,
    lay_out_epochs,
    post_stimulus_times,
    shift_slices,
)


def events(onsets, duration=0.0, conditions=None):
    names = np.array(conditions or ["a"] * len(onsets))
    return Trials(np.asarray(onsets, float), np.full(len(onsets), duration), names)


def test_worked_example_of_the_thesis():
    """Brignell (2007), §5.2: three slices a second apart, and stimuli 5.5 s apart."""
    acquisition = Acquisition(3.0, 1.0, np.array([0.0, 1, 2]))
    scans = acquisition.scan_times(0, 4)
    assert scans.tolist() == [1, 4, 7, 10]
    after = post_stimulus_times(0, scans, 2)
    np.testing.assert_allclose(after, [1, 4])
    wanted = (np.array([[0], [5.5]]) + after).ravel()
    np.testing.assert_allclose(wanted, [1, 4, 6.5, 9.5])
    lags = (wanted - scans)[:, None] - acquisition.voxel_delays(np.ones((1, 1, 3), bool))
    np.testing.assert_allclose(lags[[0, 2]], [[1, 0, -1], [0.5, -0.5, -1.5]], atol=1e-9)


def test_the_thesis_design_has_ten_trials_of_fourteen_times():
    epochs = lay_out_epochs(events(28.25 * np.arange(10)), Acquisition(2, 5 / 6).scan_times(0, 150))
    assert epochs.trial_locked and epochs.observed.all()
    expected = 28.25 * np.arange(10)[:, None] + 5 / 6 + 2 * np.arange(14)
    np.testing.assert_allclose(epochs.times, expected)


def test_ordinary_slice_timing_takes_the_nearest_scans():
    scans, trials = Acquisition(2, 1).scan_times(0, 150), events(28.25 * np.arange(10))
    plain, shifted = lay_out_epochs(trials, scans, shift_trials=False), lay_out_epochs(trials, scans)
    assert np.isin(plain.times, scans).all() and len(np.unique(plain.times)) == 140
    assert 0.9 < np.abs(plain.times - shifted.times).max() <= 1


@given(st.floats(-1, 1), st.integers(0, 38))
def test_a_cosine_is_shifted_exactly(shift, frequency):
    def cosine(times):
        return np.cos(np.pi * frequency * (times / 2 + 0.5) / 40)

    scans = 2.0 * np.arange(40)
    np.testing.assert_allclose(
        fourier_weights(scans, scans + shift) @ cosine(scans), cosine(scans + shift), atol=1e-6
    )


def test_interleaved_slices_come_to_agree():
    def signal(times):
        return np.sin(times / 3) + np.cos(times / 1.7)

    scans, delays = 1 + 2.0 * np.arange(100), np.array([-1, 0, -0.5, 0.5])
    wanted = np.array([41.3, 77.0, 120.25])
    shifted = shift_slices(signal(scans[:, None] + delays), scans, delays, wanted)
    np.testing.assert_allclose(shifted, np.tile(signal(wanted)[:, None], 4), atol=0.005)


def test_the_end_of_a_run_does_not_wrap_into_its_start():
    scans = 2.0 * np.arange(100)
    assert np.abs((fourier_weights(scans, scans - 1) @ (scans > 190))[:10]).max() < 1e-3


@pytest.mark.parametrize(("scans", "rows", "missing"), [(141, 10, 0), (137, 10, 4), (130, 9, 0)])
def test_a_cut_off_trial_keeps_its_scanned_part_if_that_is_half(scans, rows, missing):
    epochs = lay_out_epochs(events(28.25 * np.arange(10)), Acquisition(2, 1).scan_times(0, scans))
    assert (len(epochs.times), (~epochs.observed).sum()) == (rows, missing)


def test_overlapping_trials_never_share_a_scan_between_rows():
    epochs = lay_out_epochs(events(4.0 * np.arange(60)), Acquisition(2, 1).scan_times(0, 130))
    assert not epochs.trial_locked
    np.testing.assert_allclose(np.diff(epochs.times.ravel()), 2)


def test_trials_take_whole_numbers_but_not_disorder():
    assert Trials([0, 20], [1, 1], ["a", "b"]).shortest_interval == 20
    with pytest.raises(ValueError, match="order"):
        events([20, 0])


def test_stimuli_merge_by_condition_and_gap():
    blocks, firsts = merge_blocks(events([0, 2, 3, 4, 20, 22], 0.5, list("aabaaa")), gap=1.5)
    assert (blocks.onsets.tolist(), blocks.durations.tolist()) == ([0, 3, 20], [4.5, 0.5, 2.5])
    assert firsts.tolist() == [0, 2, 4]


@pytest.mark.parametrize("scans", [601, 800])
def test_long_runs_are_shifted_as_by_the_matrix(scans):
    random = np.random.default_rng(0)
    series, times = random.normal(size=(scans, 100)).astype(np.float32), 0.4 + 0.8 * np.arange(scans)
    wanted = np.r_[times, random.uniform(-20, times[-1] + 20, 200)]
    expected = fourier_weights(times + 0.3, wanted) @ series
    np.testing.assert_allclose(shift_slices(series, times, np.full(100, 0.3), wanted), expected, atol=1e-5)
