import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from commissure.stats import build_design, fit_linear, model_table


def test_t_and_f_equal_statsmodels(people):
    people["y"] = np.random.default_rng(1).normal(size=40) + people.age / 30
    people["icv"] = np.random.default_rng(2).normal(1.5e6, 1e5, size=40)
    design = build_design("group * age + icv", people)
    fit = fit_linear(design, people.y)
    full = smf.ols("y ~ C(group, Treatment('control')) * age + icv", people).fit()
    for name in "Intercept", "age", "icv":
        test = fit.t_test(name)
        found = np.ravel([test.estimate, test.se, test.t, test.p, *test.interval()])
        wanted = [x[name] for x in (full.params, full.bse, full.tvalues, full.pvalues)]
        assert_allclose(found, [*wanted, *full.conf_int().loc[name]], rtol=1e-8)
    test = fit.f_test(design.beyond(build_design("age", people)))
    wanted = full.compare_f_test(smf.ols("y ~ age", people).fit())
    assert_allclose([test.f[0], test.p[0], test.df_effect], wanted, rtol=1e-8)
    assert fit.t_test("age", "greater").p + fit.t_test("age", "less").p == pytest.approx(1)


def test_effect_size_intervals_cover_the_truth(people):
    design = build_design("sex", people)
    values = np.random.default_rng(1).normal(size=(40, 2000)) + 0.8 * design.matrix[:, [1]]
    fit = fit_linear(design, values)
    lower, upper = fit.t_test("sex").d_interval()
    assert np.mean((lower < 0.8) & (upper > 0.8)) == pytest.approx(0.95, abs=0.015)
    explained = 0.64 * design.matrix[:, 1].var()
    lower, upper = fit.f_test("sex").eta2_interval()
    truth = explained / (1 + explained)
    assert np.mean((lower < truth) & (upper > truth)) == pytest.approx(0.95, abs=0.015)


def test_the_mean_alone_is_the_one_sample_test_and_constants_have_no_t(people):
    values = np.c_[np.random.default_rng(1).normal(size=40), np.full(40, 0.1), np.zeros(40)]
    test = fit_linear(build_design("1", people), values).t_test("Intercept")
    assert_allclose(test.p, [stats.ttest_1samp(values[:, 0], 0).pvalue, np.nan, np.nan])


def test_model_table_aligns_by_id_and_drops_by_response(people):
    responses = pd.DataFrame(np.random.default_rng(1).normal(size=(40, 2)), people.index, ["PC1", "PC2"])
    responses.iloc[5, 0] = np.nan
    design = build_design("age + group", people)
    table = model_table(design, responses[::-1]).set_index(["response", "term"])
    for name in responses:
        wanted = sm.OLS(responses[name], design.matrix, missing="drop").fit()
        assert table.t[name, "age"] == pytest.approx(wanted.tvalues.iloc[1])
        assert table.df[name, "age"] == wanted.df_resid
        assert table.p[name, "group"] == pytest.approx(wanted.f_test(np.eye(4)[2:]).pvalue)
    ages = table.xs("age", level="term")
    assert ages.p_adjusted.min() == pytest.approx(min(1, 2 * ages.p.min()))


@pytest.mark.parametrize("size", [30, -1e3, 1e9])
def test_intervals_of_huge_effects_still_hold_the_estimate(people, size):
    design = build_design("sex", people)
    fit = fit_linear(design, np.random.default_rng(1).normal(size=40) + size * design.matrix[:, 1])
    t, f = fit.t_test("sex"), fit.f_test("sex")
    assert_allclose(np.ravel(t.d_interval()) / t.d, [0.776, 1.223][:: int(np.sign(size))], atol=0.005)
    assert f.eta2_interval()[0] <= f.partial_eta2 <= f.eta2_interval()[1]
