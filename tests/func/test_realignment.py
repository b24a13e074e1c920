import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from commissure.errors import InputError
from commissure.func.filters import filter_axes
from commissure.func.head_motion import framewise_displacement, rigid_matrix, rigid_parameters
from commissure.func.motion import estimate_motion
from commissure.func.realignment import count_non_steady, realign, why_not_realignable
from commissure.func.spline import prefilter_matrix, sample
from commissure.geometry.frames import frame
from commissure.simulate.bold import Paradigm, simulate_run

SHORT = Paradigm(np.array([4.0, 30]), np.array(["a", "a"]), scans=30)


@pytest.fixture(scope="module")
def moving():
    return simulate_run(SHORT, seed=3, movement=2)


@pytest.fixture(scope="module")
def still():
    return simulate_run(SHORT, seed=3)


def test_motion_is_recovered(moving):
    error = np.abs(estimate_motion(moving.volumes, moving.affine, 0) - moving.motion)
    assert np.abs(moving.motion[:, :3]).max() > 2
    assert error[:, :3].max() < 0.1 and np.degrees(error[:, 3:]).max() < 0.1


def test_motion_is_in_world_axes_however_the_voxels_are_stored(moving):
    mirrored = moving.affine @ frame([-1, 1, 1], [moving.volumes.shape[1] - 1, 0, 0])
    motion = estimate_motion(moving.volumes[:10, ::-1], mirrored, 0)
    np.testing.assert_allclose(motion[:, :3], moving.motion[:10, :3], atol=0.1)


def test_a_head_that_moves_to_the_right_has_positive_trans_x(still):
    pair = np.array([still.volumes[0], np.roll(still.volumes[0], 1, axis=0)])
    np.testing.assert_allclose(estimate_motion(pair, still.affine, 0)[1], [4, 0, 0, 0, 0, 0], atol=0.02)


def test_realignment_removes_the_variance_that_motion_adds(moving, still):
    fixed = realign(moving.volumes, moving.affine)
    assert np.median(moving.volumes[:, fixed.mask].std(axis=0)) > 1.5 * np.median(
        still.volumes[:, fixed.mask].std(axis=0)
    )
    assert np.median(fixed.series.std(axis=0)) < 1.1 * np.median(still.volumes[:, fixed.mask].std(axis=0))


def test_voxels_that_leave_the_slab_are_masked_out(still):
    volumes = still.volumes[:, :, :, 8:20].copy()
    volumes[20:] = still.volumes[20:, :, :, 7:19]
    result = realign(volumes, still.affine)
    assert not result.mask[:, :, -1].any() and result.mask[:, :, -3].any() and result.out_of_view > 300


def test_mask_is_the_brain(still):
    mask = realign(still.volumes, still.affine, correct_motion=False).mask
    assert mask[still.brain].mean() > 0.999 and mask.sum() < 1.1 * still.brain.sum()


def test_bright_first_volumes_are_dropped(still):
    volumes = still.volumes.copy()
    assert count_non_steady(volumes) == 0
    volumes[:3] *= np.array([1.4, 1.1, 1.03], np.float32)[:, None, None, None]
    result = realign(volumes, still.affine)
    assert (result.first_steady, len(result.series), len(result.motion)) == (3, 27, 30)


def test_masked_and_thin_runs_are_not_realigned(still):
    assert why_not_realignable(still.volumes) is None
    assert "fixed mask" in why_not_realignable(still.volumes * still.brain)
    assert "slices" in why_not_realignable(still.volumes[..., 10:12])


@pytest.mark.parametrize("correct_motion", [True, False])
@pytest.mark.parametrize("level", [0, 100])
def test_a_blank_run_is_refused(level, correct_motion):
    with pytest.raises(InputError, match="brain voxels vary"):
        realign(np.full((25, 9, 9, 9), level, np.float32), np.eye(4), correct_motion=correct_motion)


def test_a_run_without_its_mean_is_refused(still):
    """Percent signal change of a series that was centred on zero would be nonsense."""
    centred = (still.volumes - still.volumes.mean(axis=0)) * still.brain
    with pytest.raises(InputError, match="mean intensity"):
        realign(centred + 1e-3 * still.brain, still.affine, correct_motion=False)


def test_spline_is_scipys():
    volume = np.random.default_rng(0).normal(size=(9, 10, 11))
    points = np.random.default_rng(1).uniform(0, 8, (200, 3))
    coefficients = filter_axes(volume, [prefilter_matrix(n) for n in volume.shape])
    inner = (points > 1).all(axis=1) & (points < 7).all(axis=1)
    expected = ndimage.map_coordinates(volume, points.T, mode="reflect")
    np.testing.assert_allclose(sample(coefficients, points, np.eye(4))[inner], expected[inner], atol=1e-4)


@given(st.lists(st.floats(-1, 1), min_size=6, max_size=6))
def test_parameters_survive_their_matrix(parameters):
    np.testing.assert_allclose(rigid_parameters(rigid_matrix(np.array(parameters))), parameters, atol=1e-9)


def test_framewise_displacement_is_powers():
    displacement = framewise_displacement(np.array([[0.0] * 6, [0.1, -0.2, 0, 0.01, 0, -0.002]]))
    np.testing.assert_allclose(displacement, [np.nan, 0.9])
