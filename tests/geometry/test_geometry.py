import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, optimize
from scipy.interpolate import RBFInterpolator
from scipy.spatial.transform import Rotation

from commissure.geometry import Volume
from commissure.geometry.convolution import gaussian
from commissure.geometry.envelope import sphere
from commissure.geometry.filters import shrink, subdivide, trimmed
from commissure.geometry.frames import angles_of, frame, lattice, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.simplex import descend
from commissure.geometry.spline import fit_spline

angles = st.tuples(*[st.floats(-80, 80)] * 3)


@given(angles)
def test_rotation_equals_scipys_and_inverts(turn):
    assert np.allclose(rotation(*turn), Rotation.from_euler("xyz", turn, degrees=True).as_matrix())
    assert np.allclose(angles_of(rotation(*turn)), turn, atol=1e-6)


def test_sampling_equals_scipys_and_is_zero_outside():
    rng = np.random.default_rng(0)
    volume = Volume(rng.random((6, 7, 8)), frame(rotation(10, 20, 30) * [1, 2, 3], (5, 6, 7)))
    voxels = rng.random((50, 3)) * [5, 6, 7]
    expected = ndimage.map_coordinates(volume.data, voxels.T, order=1)
    assert np.allclose(Sampler(volume).at(move(volume.affine, voxels)), expected, atol=1e-5)
    assert Sampler(volume).at(move(volume.affine, [[-1, 0, 0], [0, 0, 8], [np.nan, 0, 0]])).tolist() == [
        0,
        0,
        0,
    ]


@given(angles, st.integers(0, 99), st.sampled_from("CF"))
@settings(deadline=None, derandomize=True, max_examples=40)
def test_grids_and_rays_are_their_points_in_any_memory_order(turn, seed, order):
    rng = np.random.default_rng(seed)
    volume = Volume(rng.random(rng.integers(1, 8, 3), np.float32), frame(rng.choice([1.0, -1, 2], 3)))
    plain, stored = Sampler(volume), Sampler(volume.with_data(np.asfortranarray(volume.data)))
    affine = frame(rotation(*np.multiply(turn, seed % 2)), rng.choice([-5.0, -4.3], 3))
    points = move(affine, lattice(*[range(12)] * 3))
    expected = plain.at(points)
    assert np.allclose(stored.grid(affine, (12,) * 3, order=order).data, expected, atol=1e-5)
    rays = stored.along(points[0, :, 0], np.tile(affine[:3, 2], (12, 1)), np.arange(12))
    assert np.allclose(rays, expected[0], atol=1e-5)
    assert np.allclose(Sampler(trimmed(Volume(expected, affine))).at(points), expected, atol=1e-5)


@pytest.mark.parametrize("change", [lambda v: shrink(v, 4), lambda v: subdivide(v, 1.5)])
def test_regridding_moves_nothing(change):
    affine = frame(np.array([2.0, 1, 2]), (3, 4, 5))
    ramp = Volume((move(affine, lattice(*[range(21)] * 3)) @ [1, 2, 3]).astype(np.float32), affine)
    assert Sampler(change(ramp)).at(np.array([23.3, 14.2, 25.1])) == pytest.approx(
        23.3 + 28.4 + 75.3, abs=1e-3
    )


@pytest.mark.parametrize("handedness", [1, -1])
def test_a_filled_sphere_has_its_volume_and_centre(handedness):
    directions, net = sphere(4)
    affine = frame(np.array([2.0 * handedness, 2, 1.5]), (-30 * handedness, -30, -30))
    shares = net.fill(20 * directions + [1.3, 0, -2.2], affine, (31, 31, 41))
    assert shares.sum() * 6 == pytest.approx(4 / 3 * np.pi * 20**3, rel=0.005)
    assert np.allclose(move(affine, ndimage.center_of_mass(shares)), [1.3, 0, -2.2], atol=0.02)


@pytest.mark.parametrize(("dimensions", "kernel"), [(2, "thin_plate_spline"), (3, "linear")])
@pytest.mark.parametrize("smoothing", [0, 0.3])
def test_spline_equals_scipys(dimensions, kernel, smoothing):
    knots, points = np.random.default_rng(1).random((2, 20, dimensions))
    values = np.sin(5 * knots).sum(axis=1)
    expected = RBFInterpolator(knots, values, kernel=kernel, smoothing=smoothing, degree=1)(points)
    assert np.allclose(fit_spline(knots, values, smoothing)(points), expected)


@pytest.mark.parametrize("mode", ["nearest", "constant"])
@pytest.mark.parametrize("shape", [(9, 14, 11), (3, 1, 40), (6, 5, 1)])
def test_gaussian_equals_scipys(shape, mode):
    data = np.asfortranarray(np.random.default_rng(0).normal(size=shape))
    expected = ndimage.gaussian_filter(data, (2.2, 0, 0.8), mode=mode, truncate=3)
    np.testing.assert_allclose(
        gaussian(data, (2.2, 0, 0.8), repeat_edge=mode == "nearest"), expected, atol=1e-5
    )


def test_cached_kernels_run_without_the_compiler():
    program = (
        "import sys, numpy; from commissure.geometry.convolution import gaussian;"
        "print(round(float(gaussian(numpy.ones((4, 4)), 1).sum())), 'numba.np.linalg' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["16", "False"]


@pytest.mark.parametrize("seed", range(4))
def test_the_simplex_ends_where_scipys_does(seed):
    start = np.random.default_rng(seed).normal(size=3)
    options = {
        "initial_simplex": start + np.r_[np.zeros((1, 3)), 0.7 * np.eye(3)],
        "xatol": 1e-3,
        "fatol": np.inf,
    }
    expected = optimize.minimize(optimize.rosen, start, method="Nelder-Mead", options=options).x
    np.testing.assert_allclose(descend(optimize.rosen, start, 0.7, 1e-3), expected, atol=1e-6)


def test_a_single_slice_is_read_without_the_memory_beside_it():
    memory = np.full((3, 4, 4), np.nan, np.float32)
    memory[1] = 1
    across = np.eye(4)[:, [2, 1, 0, 3]]
    assert (Sampler(Volume(memory[1:2], np.eye(4))).grid(across, (4, 4, 1)).data == 1).all()
