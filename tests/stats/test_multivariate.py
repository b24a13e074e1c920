import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.multivariate.manova import MANOVA

from commissure.errors import InputError
from commissure.stats import build_design, multivariate_test
from commissure.stats.multivariate import CRITERIA, shuffled_multivariate

NAMES = {
    "roy": "Roy's greatest root",
    "hotelling_lawley": "Hotelling-Lawley trace",
    "wilks": "Wilks' lambda",
    "pillai": "Pillai's trace",
}


@pytest.mark.parametrize("components", [2, 3, 5])
@pytest.mark.parametrize("columns", [[3], [1, 2], [1, 2, 3, 4]])
def test_criteria_equal_statsmodels(people, components, columns):
    design = build_design("group + age + sex", people)
    random = np.random.default_rng(1)
    values = random.normal(size=(40, components)) @ random.normal(size=(components, components)) + 50
    weights = np.eye(5)[columns]
    wanted = MANOVA(values, design.matrix).mv_test([("h", weights)]).results["h"]["stat"]
    found = multivariate_test(design, values, weights)
    for criterion in CRITERIA:
        row = wanted.loc[NAMES[criterion]].astype(float)
        f, df1, df2 = found.f(criterion)
        assert_allclose([found.statistic(criterion)[0], df1, df2, f[0]], row.iloc[:4], rtol=1e-8)
        if criterion != "roy" or len(columns) == 1:
            assert found.p(criterion)[0] == pytest.approx(row.iloc[4], rel=1e-8)


def test_p_of_the_largest_of_several_roots_is_calibrated(people):
    values = np.random.default_rng(1).normal(size=(40, 20000, 3))
    p = multivariate_test(build_design("group + age", people), values, "group").p("roy")
    assert np.mean(p < 0.05) == pytest.approx(0.05, abs=0.005)


def test_shuffles_equal_refitting_permuted_residuals(people):
    design = build_design("group + age", people)
    values = np.random.default_rng(1).normal(size=(40, 3))
    reduced = design.matrix[:, [0, 3]]
    residuals = values - reduced @ np.linalg.lstsq(reduced, values)[0]
    orders = np.random.default_rng(2).random((5, 40)).argsort(axis=1)
    wanted = [multivariate_test(design, residuals[o.argsort()], "group").f("wilks")[0] for o in orders]
    assert_allclose(next(shuffled_multivariate(design, values[:, None], "group", "wilks", 5, 2)), wanted)


def test_dependent_components_and_small_samples(people):
    values = np.random.default_rng(1).normal(size=(40, 2, 3))
    values[:, 1, 2] = values[:, 1, 0] - values[:, 1, 1]
    p = multivariate_test(build_design("age", people), values, "age").p("pillai")
    assert np.isnan(p).tolist() == [False, True]
    with pytest.raises(InputError, match="Too few subjects"):
        multivariate_test(build_design("age", people[:5]), values[:5], "age")
