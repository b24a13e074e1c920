"""Unequal variances and clusters: the tests, their shuffles, and the choice of rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

from commissure.errors import InputError
from commissure.stats import Voxels, build_design, fit_linear, map_test, multivariate_test, permutation_test
from commissure.stats.algebra import without
from commissure.stats.clusters import ClusterFinder
from commissure.stats.robust import fit_robust
from commissure.stats.skew import MAP_SKEWNESS, map_skew
from commissure.stats.visits import design_for_scans
from commissure.stats.wild import WildBootstrap, cluster_signs

LOPSIDED = pd.DataFrame({"group": ["control"] * 40 + ["patient"] * 10})


@pytest.fixture
def visits(people):
    rows = people.rename_axis("person").reset_index().merge(pd.DataFrame({"visit": range(3)}), how="cross")
    rows = rows.assign(family=rows.index // 6, site=(rows.index // 3 % 7).astype(str))
    return rows.sample(100, random_state=0)


def test_two_groups_get_welchs_t():
    values = np.random.default_rng(0).normal(size=(50, 4))
    test = fit_linear(build_design("group", LOPSIDED), values, errors="unequal").t_test("group")
    np.testing.assert_allclose(test.t, stats.ttest_ind(values[40:], values[:40], equal_var=False).statistic)


def test_one_patient_gets_the_single_case_test():
    values = np.random.default_rng(0).normal(size=(41, 4))
    test = fit_linear(build_design("group", LOPSIDED[:41], errors="unequal"), values).t_test("group")
    np.testing.assert_allclose(test.p, stats.ttest_ind(values[40:], values[:40]).pvalue)


@pytest.mark.parametrize("errors", ["equal", "unequal"])
def test_two_visits_get_the_paired_test(errors):
    random = np.random.default_rng(0)
    values = 5 * random.normal(size=(12, 6)).repeat(2, axis=0) + random.normal(size=(24, 6))
    rows = pd.DataFrame({"session": ["pre", "post"] * 12})
    design = build_design("session", rows, errors=errors, people=np.arange(24) // 2)
    test, paired = fit_linear(design, values).t_test("session"), stats.ttest_rel(values[1::2], values[::2])
    np.testing.assert_allclose(test.t, paired.statistic, rtol=0.01)
    np.testing.assert_allclose(test.df, 11, rtol=1e-6)


def test_like_groups_get_hotellings_test():
    design = build_design("group", LOPSIDED[30:])
    vectors = np.random.default_rng(0).normal(size=(20, 5, 3))
    robust, textbook = (
        multivariate_test(design, vectors, "group", errors=one) for one in ("unequal", "equal")
    )
    np.testing.assert_allclose(robust.p("roy"), textbook.p("roy"))


@pytest.mark.parametrize(("term", "components"), [("visit", 1), ("group", 1), ("age", 3), ("group", 2)])
def test_a_flip_gives_what_fitting_the_flipped_data_does(visits, term, components):
    design = build_design("group + age + visit + (1 | family/person)", visits, errors="unequal")
    random = np.random.default_rng(1)
    values = random.normal(size=(100, 1, components)) + random.normal(size=(20, 1, 1))[design.clusters]
    fit = fit_robust(design, values)
    wild = WildBootstrap(fit, term, np.ones(1, bool))
    signs, flipped = next(cluster_signs(design.clusters, 3, 0)), next(wild.flipped(3, 0))
    working = fit.models[0][0]
    residuals = without(working.whiten(values), wild.shares[0].bread.nuisance)
    raw = np.tensordot(np.linalg.inv(working.whitener.toarray()), residuals, 1)
    for sign, statistic in zip(signs, flipped, strict=True):
        again = type(fit)(design, raw * sign[:, None, None], fit.models, fit.coefficients, fit.variance)
        np.testing.assert_allclose(statistic ** (2 if wild.signed else 1), again.f_test(term).f, rtol=1e-6)


def test_a_factor_of_many_levels_is_found_by_the_pooled_statistic(visits):
    design = build_design("site + (1 | person)", visits, errors="unequal")
    values = np.random.default_rng(0).normal(size=(100, 30))
    values[:, 0] += 3 * (visits.site == "2")
    found = permutation_test(design, values, "site", permutations=199).p_fwe <= 0.05
    assert np.flatnonzero(found).tolist() == [0]


@pytest.mark.parametrize("skewed", [False, True])
def test_family_wise_error_holds_for_40_against_10(skewed):
    random, design = np.random.default_rng(0), build_design("group", LOPSIDED, errors="unequal")
    spread = np.where(LOPSIDED.group == "patient", 2, 1)[:, None]
    found = 0
    for seed in range(100):
        values = random.exponential(size=(50, 200)) if skewed else spread * random.normal(size=(50, 200))
        found += permutation_test(design, values, "group", permutations=99, seed=seed).p_fwe.min() <= 0.05
    assert 1 <= found <= 11


def test_what_never_changes_within_a_person_has_no_test_of_change(visits):
    design = build_design("visit + sex", visits, errors="unequal", people=visits.person)
    fit = fit_linear(design, visits[["age"]].to_numpy())
    assert np.isnan(fit.t_test("visit").p) and np.isfinite(fit.t_test("sex").p)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("visit + (visit | person)", r"'\(visit \| person\)' asks for random slopes"),
        ("age + (1 + center(age) || person)", "random slopes"),
        ("age + (1 | site) + (1 | family)", "'family' and 'site' are crossed"),
        ("age + (1 | sex)", r"C\(sex\) as a fixed term"),
        ("site + (1 | site)", "cannot also be a cluster"),
        ("age * (1 | site)", "cannot be fitted"),
        ("age + (1 | log(age))", "cannot be fitted"),
        ("age + (1 | famly)", "Did you mean 'family'"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(visits, formula, words):
    with pytest.raises(InputError, match=words):
        build_design(formula, visits)


@pytest.mark.parametrize(
    "formula", ["(1|family) + age", "~ age + ( 1 | `family` )", "(1 | family) + 1 + age"]
)
def test_a_random_intercept_may_stand_anywhere(visits, formula):
    design = build_design(formula, visits)
    assert (design.columns, design.groupings[0].name) == (("Intercept", "age"), "family")


def test_visits_are_rows_only_where_a_term_changes():
    people = np.repeat(list("abcd"), 3)
    names = [person + visit for person, visit in zip(people, "112" * 4, strict=True)]
    table = pd.DataFrame(
        {"visit": [1, 1, 2] * 4, "iq": np.where(np.arange(12) % 3, np.nan, range(12))}, names
    )
    values = np.arange(12.0)[:, None]
    averaged = design_for_scans("iq", table, people)
    assert not averaged.groupings
    assert averaged.gather(values).ravel().tolist() == [1, 4, 7, 10]
    repeated = design_for_scans("iq + visit", table, people)
    assert repeated.clusters.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert repeated.gather(values).ravel().tolist() == [0.5, 2, 3.5, 5, 6.5, 8, 9.5, 11]


def test_enhancement_is_the_integral_of_extent_and_height():
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(9, 8, 7)), 1) * 10
    mask = np.random.default_rng(1).random(field.shape) < 0.9
    expected, step = np.zeros(field.shape), 0.002
    for sign in 1, -1:
        for height in np.arange(step / 2, np.abs(field).max(), step):
            labels = ndimage.label(mask & (sign * field > height))[0]
            expected += (labels > 0) * np.sqrt(np.bincount(labels.ravel()))[labels] * height**2 * step
    enhanced = ClusterFinder(Voxels(mask, np.eye(4))).enhance(field[mask])
    np.testing.assert_allclose(enhanced, expected[mask], rtol=0.02, atol=0.01)


def test_enhancement_finds_a_broad_faint_effect_on_its_own_side():
    values = np.random.default_rng(0).normal(size=(50, 14, 14, 14))
    values[40:, 2:9, 2:9, 2:9] += 1
    design, domain = build_design("group", LOPSIDED), Voxels(np.ones((14, 14, 14), bool), np.eye(4))

    def found(side):
        options = {"alternative": side, "permutations": 199, "errors": "unequal", "tfce": True}
        result = map_test(design, values.reshape(50, -1), domain, "group", **options)
        return {name: (p <= 0.05).reshape(14, 14, 14) for name, p in result.corrected.items()}

    greater = found("greater")
    assert greater["tfce"][2:9, 2:9, 2:9].mean() > 0.5 > greater["fwe"][2:9, 2:9, 2:9].mean()
    assert not greater["tfce"][11:].any() and not found("less")["tfce"].any()


def test_only_skewed_maps_are_called_skewed():
    random, design = np.random.default_rng(0), build_design("1", LOPSIDED[:24])
    for _ in range(20):
        assert map_skew(design, random.normal(size=(24, 100)), "Intercept").estimate == 0
    assert map_skew(design, random.exponential(size=(24, 100)), "Intercept").estimate > MAP_SKEWNESS
