import numpy as np
import pytest

from commissure.anat.sampler import Block, run_chains
from commissure.anat.tempering import shift_uncertainty, stretch_to, temper
from commissure.geometry.convolution import gaussian
from commissure.geometry.frames import lattice


def test_the_sampler_reproduces_a_posterior_known_by_numerical_integration():
    rng = np.random.default_rng(0)
    x = np.linspace(0, 2, 15)
    y = 0.5 * x + rng.laplace(0, 0.5, 15)

    def laplace(line):
        return np.abs(y - line[..., :1] - line[..., 1:] * x).sum(axis=-1)

    def banana(point):
        return point[..., 0] ** 2 / 2 + (point[..., 1] - 0.5 * point[..., 0] ** 2) ** 2

    blocks = Block(laplace, np.zeros(2), 0.1 * np.eye(2)), Block(banana, np.zeros(2), np.eye(2))
    draws = run_chains(blocks[0], 15, blocks[1], 2, 16000, seed=1).reshape(-1, 6)

    grid = lattice(*[np.linspace(-10, 10, 801)] * 2).reshape(-1, 2)
    marginal = (laplace(grid) + 1e-3) ** -(15 + 1e-3)  # λ integrated out
    for columns, density in (draws[:, :2], marginal), (draws[:, 2:4], np.exp(-banana(grid))):
        mean = np.average(grid, axis=0, weights=density)
        spread = np.sqrt(np.average((grid - mean) ** 2, axis=0, weights=density))
        assert (np.abs(columns.mean(axis=0) - mean) < 0.06 * spread).all()
        assert np.allclose(columns.std(axis=0), spread, rtol=0.06)
    assert draws[:, 4].mean() == pytest.approx(np.average(15 / laplace(grid), weights=marginal), rel=0.02)


@pytest.mark.parametrize("copies", [1, 25])
def test_tempering_gives_copied_voxels_no_more_weight(copies):
    independent = np.random.default_rng(0).normal(0, 2, (400, 2))
    values = np.repeat(independent, copies, axis=0)
    clusters = np.arange(len(values))[:, None] // copies
    weight, hessian = temper(
        lambda mean: ((values - mean) ** 2).sum(axis=1), values.mean(axis=0), clusters, 0.1
    )
    assert np.diag(np.linalg.inv(weight * hessian)) == pytest.approx(4 / 400, rel=0.1)


def test_a_patchs_uncertainty_is_the_scatter_of_its_minimum_under_smooth_noise():
    cells = lattice(np.arange(-3, 4), np.arange(-9, 10), np.arange(-9, 10)).reshape(-1, 3).astype(int)
    weights = 1 / (1 + (cells**2).sum(axis=1))
    blob = np.exp(-((cells / [3, 2, 4]) ** 2).sum(axis=1) / 2)
    slopes = np.sqrt(weights * blob**2)[:, None] * cells[:, 1:] / [4, 16]
    rng, shifts, variances = np.random.default_rng(0), [], []
    for _ in range(200):
        noise = np.sqrt(weights) * gaussian(rng.normal(size=(15, 27, 27)), 1)[4:-4, 4:-4, 4:-4].ravel()
        shifts.append(np.linalg.lstsq(slopes, noise)[0])
        left = noise - slopes @ shifts[-1]
        covariance = shift_uncertainty(lambda shift, left=left: left + slopes @ shift, weights, cells, 0.4)[1]
        variances.append(np.diag(covariance))
    assert np.sqrt(np.mean(variances, axis=0)) == pytest.approx(np.std(shifts, axis=0), rel=0.15)


def test_a_doubt_about_the_model_adds_the_square_of_the_shift_that_it_mimics():
    cells = np.argwhere(np.ones((5, 5, 5)))
    slopes, mimicked = np.random.default_rng(0).normal(size=(len(cells), 2)), np.array([0.3, -0.1])
    _, covariance = shift_uncertainty(slopes.dot, np.ones(len(cells)), cells, 0.4, slopes @ mimicked)
    assert covariance == pytest.approx(np.outer(mimicked, mimicked), abs=1e-6)


def test_stretching_gives_the_wanted_covariance():
    precision, wanted = np.array([[3, 1], [1, 2.0]]), np.array([[1, -0.4], [-0.4, 5]])
    stretch = stretch_to(precision, wanted)
    assert np.allclose(np.linalg.inv(stretch.T @ precision @ stretch), wanted)
