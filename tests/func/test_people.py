"""Aligning runs, combining echoes, and laterality."""

from dataclasses import replace

import numpy as np
import pytest

from commissure.func.between_runs import align_means, on_one_grid
from commissure.func.echoes import echo_weights
from commissure.func.laterality import laterality
from commissure.geometry.frames import frame, move, rotation
from commissure.geometry.volume import Volume
from commissure.simulate.bold import Paradigm, simulate_run


def test_a_run_that_was_stored_elsewhere_comes_back_onto_the_first(prepare):
    simulated = simulate_run(Paradigm(np.array([4.0, 24, 44]), np.array([*"aaa"]), scans=30), voxel_mm=5)
    first, motion = prepare(simulated), frame(rotation(3, -2, 4), (9, -14, 5))
    mean = Volume(simulated.volumes.mean(axis=0), simulated.affine)
    found = align_means(mean, first.mask, Volume(mean.data, motion @ mean.affine))
    assert np.abs(move(found.to_run, first.positions()) - move(motion, first.positions())).max() < 0.3
    runs = on_one_grid([first, replace(first, affine=motion @ first.affine)], [np.eye(4), found.to_run])
    assert runs[0].mask.sum() == first.mask.sum()
    assert np.corrcoef(runs[0].series.ravel(), runs[1].series.ravel())[0, 1] > 0.99


def test_echoes_are_weighted_by_each_voxels_own_decay():
    times, t2star = np.array([0.012, 0.03, 0.05]), np.array([0.015, 0.06])
    decay = np.exp(-times[:, None] / t2star)
    expected = times[:, None] * decay
    np.testing.assert_allclose(echo_weights(900 * decay, times), expected / expected.sum(axis=0), rtol=1e-4)


def test_laterality_is_positive_to_the_right_and_mirrors():
    random = np.random.default_rng(0)
    quiet, active = random.normal(size=(2, 4000))
    active[:300] += 5
    right, left = laterality(quiet, active), laterality(active, quiet)
    assert right.lower <= right.index <= right.upper <= 1 and right.index > 0.8
    assert left.index == pytest.approx(-right.index, abs=0.02)
    assert laterality(active, np.tile(active, 2)).index == pytest.approx(
        0, abs=0.05
    )  # a larger side gains nothing
    assert np.isnan(laterality(-np.abs(quiet), -np.abs(quiet)).index)
