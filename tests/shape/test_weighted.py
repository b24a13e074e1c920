import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from scipy.spatial.transform import Rotation

from commissure import shape
from commissure.errors import InputError
from commissure.shape.covariance import estimate_covariance, project
from commissure.shape.weighted import common_rotation, vec
from commissure.simulate.shapes import RHOMBUS, RHOMBUS_COVARIANCES, brain_slice, normal_shapes


@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize("m", [2, 3])
def test_weighted_match_is_the_numerical_minimum(m, scale):
    random = np.random.default_rng(m)
    target, root = random.normal(size=(6, m)), random.normal(size=(6 * m, 6 * m))
    covariance = root @ root.T + 0.1 * np.eye(6 * m)
    moving = (
        1.2 * (target + random.normal(0, 0.2, (6, m))) @ stats.special_ortho_group.rvs(m, random_state=1) + 5
    )
    whiten = np.linalg.cholesky(np.linalg.inv(covariance)).T

    def misfit(p):
        turn = Rotation.from_rotvec(p[:3] * ([0, 0, 1] if m == 2 else 1)).as_matrix()[:m, :m]
        return whiten @ vec(np.exp(p[3] * scale) * moving @ turn + p[4:] - target)

    best = min(2 * optimize.least_squares(misfit, random.normal(size=4 + m)).cost for _ in range(6))
    match = shape.weighted_procrustes(moving, target, covariance, scale=scale)
    assert np.sum((whiten @ vec(match(moving) - target)) ** 2) == approx(best, rel=1e-5)
    assert np.linalg.det(match.rotation) == approx(1) and (scale or match.scale == approx(1))


@pytest.mark.parametrize("m", [2, 3])
def test_a_sample_turns_to_suit_a_covariance_that_is_tied_to_the_axes(m):
    random = np.random.default_rng(m)
    covariance = np.kron(np.diag([1, 0.01, 0.01][:m]), np.eye(8))
    mean, turn = 20 * random.normal(size=(8, m)), stats.special_ortho_group.rvs(m, random_state=2)
    shapes = normal_shapes(mean, covariance, 200, random)
    assert abs((turn @ common_rotation((shapes - mean) @ turn, np.linalg.inv(covariance)))[0, 0]) > 0.9999
    fits = shape.weighted_generalised_procrustes(shapes @ turn, covariance, scale=False, turn=True).fits
    assert fits.var(axis=0).mean(axis=0)[1:].max() < 0.012


def test_sampled_sizes_do_not_collapse():
    random = np.random.default_rng(0)
    shapes = random.normal(size=(8, 2)) + random.normal(0, 0.1, (30, 8, 2))
    posterior = shape.sample_shapes(shapes, iterations=600, chains=1)
    assert np.linalg.norm(posterior.fits, axis=(1, 2)).mean() == approx(1, abs=0.03)


def test_a_singular_covariance_is_refused():
    with pytest.raises(InputError, match="positive definite"):
        shape.weighted_procrustes(RHOMBUS, RHOMBUS, np.ones((8, 8)))
    with pytest.raises(InputError, match="simpler form"):
        shape.fit_covariance(np.random.default_rng(0).normal(size=(5, 8, 2)))


@pytest.mark.parametrize("form", ["general", "factored", "landmarks", "blocks", "scaled"])
def test_each_form_recovers_a_covariance_of_its_kind(form):
    axes = {"general": [[2, 1], [1, 1]], "factored": [[2, 1], [1, 1]], "blocks": [[2, 0], [0, 1]]}.get(
        form, np.eye(2)
    )
    truth = np.kron(axes, 0.5 ** np.abs(np.subtract.outer(range(4), range(4))))
    residuals = normal_shapes(0 * RHOMBUS, truth, 20_000, np.random.default_rng(0))
    assert estimate_covariance(residuals, form, known=3 * truth) == approx(truth, abs=0.06)
    assert shape.fit_covariance(RHOMBUS + 0.1 * residuals[:60], form=form).converged


def test_cwmle_keeps_variation_that_looks_like_rotation():
    truth = RHOMBUS_COVARIANCES[2]
    shapes = normal_shapes(RHOMBUS, truth, 130, np.random.default_rng(1))
    tight, free = (shape.fit_covariance(shapes, rotation_variance=v, scale=False) for v in (None, 5))
    assert np.linalg.norm(tight.covariance - truth) == approx(20, abs=0.1)
    assert np.linalg.norm(free.covariance - truth) < 15


def test_cwmle_stops_before_the_specimens_spin():
    truth, errors = RHOMBUS_COVARIANCES[1], []
    for seed in range(4, 8):
        shapes = normal_shapes(RHOMBUS, truth, 130, np.random.default_rng(seed))
        fits = [
            shape.fit_covariance(shapes, scale=False, **options)
            for options in (
                {"rotation_variance": 20},
                {"rotation_variance": 20, "stopping": "likelihood"},
                {},
            )
        ]
        assert fits[0].converged and fits[0].steps > 1
        errors.append([np.linalg.norm(fit.covariance - truth) for fit in fits])
    held_out, printed, isotropic = np.transpose(errors)
    assert held_out.mean() < isotropic.mean()
    assert held_out.mean() < 0.6 * printed.mean()


@pytest.mark.parametrize(("wishart", "inflation"), [("centred", 1), ("printed", (16 + 15) / 14)])
def test_only_the_printed_prior_inflates_the_covariance(wishart, inflation):
    random = np.random.default_rng(0)
    shapes = 30 * random.normal(size=(8, 2)) + random.normal(size=(15, 8, 2))
    isotropic = shape.generalised_procrustes(shapes, scale=False)
    scatter = isotropic.fits.var(axis=0, ddof=1).sum()
    posterior = shape.sample_shapes(shapes, scale=False, iterations=400, chains=1, wishart=wishart)
    assert np.trace(project(posterior.covariance, isotropic.mean, scale=False)) == approx(
        inflation * scatter, rel=0.1
    )


def test_one_loose_landmark_does_not_inflate_the_others():
    random = np.random.default_rng(0)
    shapes = 50 * random.normal(size=(10, 2)) + random.normal(size=(40, 10, 2)) * np.c_[[6] + [1] * 9]
    variances = shape.sample_shapes(shapes, scale=False, iterations=600, chains=1).variances.mean(
        axis=(0, 1, 3)
    )
    assert variances[0] == approx(36, rel=0.4) and np.median(variances[1:]) < 2.5


@pytest.mark.parametrize("method", ["conventional", "hybrid"])
@pytest.mark.parametrize(("m", "scale"), [(2, False), (3, True)])
def test_mcmc_recovers_the_mean_the_scatter_and_missing_landmarks(method, m, scale):
    random = np.random.default_rng(0)
    mean = 10 * random.normal(size=(6, m))
    whole = mean + random.normal(0, 0.2, (60, 6, m))
    whole = whole @ stats.special_ortho_group.rvs(m, 60, random_state=0)
    given = whole.copy()
    given[:5, 2] = np.nan
    posterior = shape.sample_shapes(given, method=method, scale=scale, iterations=100, chains=2)
    found = posterior.means.mean(axis=(0, 1))
    back = shape.ordinary_procrustes(found, mean)
    assert back(found) == approx(mean, abs=0.1)
    dimension = 6 * m - m * (m + 1) // 2 - scale
    variance = back.scale**2 * np.trace(project(posterior.covariance, found, scale=scale)) / dimension
    assert variance == approx(0.04, rel=0.15)
    assert shape.procrustes_distance(posterior.fits[:5], whole[:5]).max() < 0.04
    assert min(posterior.acceptance.values()) > 0.15
    assert method == "hybrid" or np.median(posterior.summary()["rhat"]) < 1.1


@pytest.mark.parametrize("distortion", [0, 0.02])
def test_subset_distributions_match_simulation(distortion):
    mean, template = brain_slice(distortion), brain_slice(0)
    shapes = mean + np.random.default_rng(0).normal(0, 0.01, (3000, 49, 2))
    squares = (
        (shape.ordinary_procrustes(shapes[:, :9], mean[:9], scale=False)(shapes) - template) / 0.01
    ) ** 2
    inside, outside = shape.subset_distributions(mean, range(9), 0.01, template)
    assert len(inside.weights) == 15
    assert stats.kstest(squares[:, :9].sum(axis=(1, 2)), inside.approximation().cdf).statistic < 0.03
    assert stats.kstest(squares[:, 9:].sum(axis=(1, 2)), outside.approximation().cdf).statistic < 0.05
    assert outside.approximation(2).mean() == approx(squares[:, 9:].sum() / 3000, rel=0.02)
