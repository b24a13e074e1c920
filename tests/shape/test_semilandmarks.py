import numpy as np
import pandas as pd
import pytest
from pytest import approx

from commissure import shape, stats
from commissure.shape import inference
from commissure.shape.delta import delta_filter, delta_test
from commissure.shape.screening import mirrored, reflect

ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
RING = shape.Semilandmarks((shape.Curve(tuple(range(24)), closed=True),))


def egg(angles):
    return np.stack([2 * np.cos(angles), np.sin(angles) + 0.3 * np.sin(2 * angles)], axis=-1)


@pytest.mark.parametrize("closed", [True, False])
def test_sliding_removes_noise_along_a_curve_and_stays_on_it(closed):
    angles = ANGLES + np.random.default_rng(0).normal(0, 0.04, (20, 24)) * (np.arange(24) % 23 > 0)
    given = egg(angles)
    slid = shape.slide(
        given, shape.Semilandmarks((shape.Curve(tuple(range(24)), closed),), fixed=(0,)), rounds=8
    )
    assert (
        shape.generalised_procrustes(slid).rho.mean() < 0.3 * shape.generalised_procrustes(given).rho.mean()
    )
    assert (slid[:, 0] == given[:, 0]).all() and (closed or (slid[:, -1] == given[:, -1]).all())
    assert (
        np.linalg.norm(slid[..., None, :] - egg(np.linspace(0, 7, 2000)), axis=-1).min(axis=-1).max() < 0.05
    )
    assert np.linalg.norm(np.diff(slid, axis=1), axis=2).min() > 0.05


def test_sliding_on_a_surface():
    grid = np.mgrid[-1:1:7j, -1:1:7j].reshape(2, -1).T
    inner = np.abs(grid).max(axis=1) < 1
    flat = grid + np.random.default_rng(0).normal(0, 0.03, (12, 49, 2)) * inner[:, None]
    given = np.dstack([flat, -0.2 * (flat**2).sum(axis=2)])
    slid = shape.slide(
        given, shape.Semilandmarks(surface=tuple(range(49)), fixed=tuple(np.flatnonzero(~inner)))
    )
    assert (
        shape.generalised_procrustes(slid).rho.mean() < 0.2 * shape.generalised_procrustes(given).rho.mean()
    )
    assert slid[..., 2] == approx(-0.2 * (slid[..., :2] ** 2).sum(axis=2), abs=0.02)


def all_tests(points, covariates, permutations):
    design, chance = stats.build_design("group + age", covariates), {"permutations": permutations, "seed": 0}
    fit = shape.generalised_procrustes(points)
    where, normals = RING.normals(fit.mean)
    overall = shape.shape_test(design, fit.tangent, "group", dimension=fit.dimension, **chance)
    nested = inference.nested_test(design, fit.tangent, shape.partial_warps(fit.mean), "group", **chance)
    across = inference.normals_test(design, (fit.tangent * normals).sum(axis=2), "group", **chance)
    local = delta_filter(fit.fits, fit.mean, where, normals)
    delta = delta_test(design, local, "group", **chance)
    p = [test.p_permutation for test in (overall.goodall, overall.hotelling, across)]
    return [*p, nested["p_corrected"].min(), delta["p_corrected"].min()], delta


def confounded(random, count):
    """Age bends the shapes, and differs between the groups."""
    age = random.normal(size=count) + np.arange(count) % 2
    points = egg(ANGLES) + random.normal(0, 0.02, (count, 24, 2))
    points[..., 1] += 0.03 * age[:, None] * points[..., 0] ** 2
    return points, pd.DataFrame({"group": ["a", "b"] * (count // 2), "age": age})


def test_a_planted_bump_is_found_at_its_place_and_points_outwards():
    points, covariates = confounded(np.random.default_rng(0), 30)
    points[1::2, 5, 1] += 0.08
    p, delta = all_tests(
        shape.slide(points, shape.Semilandmarks(RING.curves, fixed=(0, 8, 16))), covariates, 199
    )
    assert set(delta.loc[delta["p_corrected"] < 0.02, "landmark"]) <= {4, 5, 6, 7, 8} and p[-1] <= 0.01
    assert delta.loc[delta["statistic"].idxmax(), "landmark"] == 6


def test_null_groups_keep_the_level_despite_a_confound():
    random = np.random.default_rng(0)
    p = np.array([all_tests(*confounded(random, 14), 39)[0] for _ in range(80)])
    assert ((p <= 0.05).mean(axis=0) < 0.13).all() and p.mean(axis=0) == approx(0.5, abs=0.1)


def test_the_delta_filter_is_a_match_on_the_neighbourhood():
    fit = shape.generalised_procrustes(confounded(np.random.default_rng(0), 6)[0])
    points, normals = RING.normals(fit.mean)
    near = np.linalg.norm(fit.mean - fit.mean[3], axis=1).argsort()[:8]
    direct = (shape.ordinary_procrustes(fit.fits[:, near], fit.mean[near])(fit.fits) - fit.mean)[
        :, 3
    ] @ normals[3]
    assert delta_filter(fit.fits, fit.mean, points, normals).offsets[:, 3, 2] == approx(direct)


@pytest.mark.parametrize("m", [2, 3])
def test_only_the_mirrored_minority_is_named(m):
    random = np.random.default_rng(0)
    points = random.normal(size=(8, m)) + random.normal(0, 0.05, (20, 8, m))
    assert not mirrored(points).any()
    points[[0, 7]] = reflect(points[[0, 7]])
    assert list(np.flatnonzero(mirrored(points))) == [0, 7]


def test_normals_point_outwards_on_a_bent_tube():
    along, around = (one.ravel() for one in np.meshgrid(np.linspace(0, 4.5, 40), ANGLES[::2]))
    radial = np.c_[np.cos(along), np.sin(along), 0 * along]
    outwards = radial * np.cos(around)[:, None] + np.outer(np.sin(around), [0, 0, 1])
    normals = shape.Semilandmarks(surface=tuple(range(480))).normals(4 * radial + outwards)[1]
    assert (normals * outwards).sum(axis=1).min() > 0.8
