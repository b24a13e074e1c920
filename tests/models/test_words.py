import numpy as np
import pandas as pd
import pytest

from commissure.analyses.models.words import main_effect_words, slope_unit, term_words
from commissure.stats import build_design

SEXES = pd.DataFrame({"age": [20, 30, 45, 50, 66, 71, 33, 58], "sex": list("FMFMFMMF")})


@pytest.mark.parametrize(
    ("formula", "term", "words"),
    [
        ("sex + age", "sex", "sex (M against F)"),
        ("sex * age", "sex[M]", "sex (M against F) where age is 0"),
        ("sex * age", "age", "age where sex is F"),
        ("sex * age", "sex[M]:age", "the interaction of sex (M against F) with age"),
        ("sex * age", "sex[M] - sex[F]", "the contrast sex[M] - sex[F] where age is 0"),
        ("sex * center(age)", "sex", "sex (M against F) where age is at its mean"),
        ("sex + sex:age", "sex[F]:age", "age in sex F"),
        ("0 + sex", "sex[M]", "the mean in sex M"),
        ("0 + sex + age", "sex", "the mean in each sex where age is 0"),
        ("age", "Intercept", "the mean where age is 0"),
        ("age + I(age**2)", "age", "age, as the slope where age is 0,"),
        ("age + I(center(age)**2)", "age", "age, as the slope where age is at its mean,"),
        ("age + I((age - 50)**2)", "age", "age, as the slope where (age - 50) is 0,"),
        ("age + I(age**2)", "I(age**2)", "I(age**2), the curvature in age,"),
        ("sex * age + I(age**2)", "sex[M]:age", "the interaction of sex (M against F) with age"),
        ("age + log(age)", "age", "age, beyond log(age),"),
    ],
)
def test_a_term_is_named_by_its_hypothesis(formula, term, words):
    assert term_words(term, build_design(formula, SEXES)) == words


def test_a_main_effect_says_what_it_averages_over():
    words = main_effect_words("sex", build_design("sex * age", SEXES))
    assert words == "the main effect of sex (M against F) at the mean age"


@pytest.mark.parametrize(
    ("term", "unit"), [("age", " per unit of age"), ("scale(age)", " per SD of age"), ("sex", "")]
)
def test_a_slope_has_a_unit(term, unit):
    assert slope_unit(term, build_design(term, SEXES)) == unit


def test_findings_give_sizes_and_caveats(glm, people):
    said = glm(people, "group + age").said
    assert "age is associated with volume (-3.9" in said or "age is associated with volume (-4." in said
    assert "per unit of age, 95% interval" in said
    assert "group (patient against control) shows no association" in said and "does not rule one out" in said
    assert (
        "the mean in group control differs from zero" in glm(people, "0 + group", "--columns", "volume").said
    )


def test_a_crossing_interaction_has_no_main_effect_and_three_levels_have_pairs(glm, people):
    people = people.assign(arm=np.repeat(list("abc"), 10))
    people["volume"] = people.volume + 4 * people.age + 200 * (people.arm == "c")
    people["volume"] += 150 * (people.group == "patient") * people.arm.map({"a": 1, "b": 0, "c": -1})
    found = glm(people, "group * arm", "--columns", "volume")
    assert "group (patient against control) where arm is a is associated" in found.said
    assert (
        "main effect of group (patient against control) averaged over arm shows no association" in found.said
    )
    assert "adjusted means differ for arm (c against" in found.said
    means = found.read("factors/adjusted_means.tsv").set_index(["factor", "level"])["mean"]
    assert means["arm", "c"] == pytest.approx(people.volume[20:].mean())
    assert "may differ in variance" in (found.out / "report.html").read_text()
    assert (found.out / "figures/model-byArm.svg").exists()
