import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from commissure.stats import build_design, permutation_test
from commissure.stats.ranks import mann_whitney


@pytest.mark.parametrize("term", ["age", "group"])
def test_null_equals_refitting_permuted_residuals(people, term):
    design = build_design("group + age", people)
    values = np.random.default_rng(1).normal(size=(40, 7)) + design.matrix.sum(axis=1, keepdims=True)
    reduced = np.delete(design.matrix, design.terms[term], axis=1)
    residuals = values - reduced @ np.linalg.lstsq(reduced, values)[0]
    wanted = []
    for order in np.random.default_rng(3).random((20, 40)).argsort(axis=1):
        small, full = (np.linalg.lstsq(x, residuals[order.argsort()])[1] for x in (reduced, design.matrix))
        wanted.append(((small - full) / len(design.terms[term]) / (full / design.df)).max())
    found = permutation_test(design, values, term, permutations=20, seed=3).null_maxima
    assert_allclose(found**2 if term == "age" else found, wanted)


def test_sign_flips_approach_the_exact_one_sample_test(people):
    values = np.array([1.2, 0.4, 2.0, -0.3, 0.9, 1.1])
    exact = stats.permutation_test((values,), np.mean, permutation_type="samples").pvalue
    found = permutation_test(build_design("1", people[:6]), values, "Intercept", permutations=20000)
    assert found.p_fwe[0] == pytest.approx(exact, abs=0.006)


def test_family_wise_error_is_held_beside_a_strong_confound(people):
    people["dose"] = people.age + np.random.default_rng(0).normal(0, 10, 40)
    design = build_design("dose + age", people)
    errors = []
    for seed in range(500):
        values = np.random.default_rng(seed).laplace(size=(40, 20)) + people[["age"]].to_numpy()
        errors.append(
            permutation_test(design, values, "dose", permutations=99, seed=seed).p_fwe.min() <= 0.05
        )
    assert np.mean(errors) == pytest.approx(0.05, abs=0.025)


def test_mann_whitney_equals_scipy_with_ties():
    values = np.random.default_rng(1).integers(0, 9, size=(25, 6)).astype(float)
    chosen = np.arange(25) < 10
    values[chosen, 0] += 6
    found = mann_whitney(np.c_[values, np.ones(25)], chosen)
    wanted = stats.mannwhitneyu(values[chosen], values[~chosen], method="asymptotic")
    assert_allclose([found.u[:6], found.p[:6]], wanted)
    assert found.z[0] > 0 and (found.p_fwe < 0.05).tolist() == [True] + [False] * 6
    assert np.isnan(found.p_fwe[6])
