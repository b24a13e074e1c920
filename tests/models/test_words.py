import json
import re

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
        ("sex * age", "sex[M] - sex[F]", "the contrast sex M − sex F where age is 0"),
        ("sex * center(age)", "sex", "sex (M against F) where age is at its mean"),
        ("sex + sex:age", "sex[F]:age", "age in sex F"),
        ("0 + sex", "sex[M]", "the mean in sex M"),
        ("0 + sex + age", "sex", "the mean in each sex where age is 0"),
        ("age", "Intercept", "the mean where age is 0"),
        ("age + I(age**2)", "age", "age, as the slope where age is 0,"),
        ("age + I(center(age)**2)", "age", "age, as the slope where age is at its mean,"),
        ("age + I((age - 50)**2)", "age", "age, as the slope where (age - 50) is 0,"),
        ("age + I(age**2)", "I(age**2)", "age squared, the curvature in age,"),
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


def test_a_multiple_of_a_slope_is_per_that_many_units():
    assert slope_unit("10 * age", build_design("age", SEXES)) == " per 10 × unit of age"


def test_findings_give_sizes_and_caveats(glm, people):
    said = glm(people, "group + age").said
    assert "age is associated with volume (-3.9" in said or "age is associated with volume (-4." in said
    assert "per unit of age, 95% interval" in said
    assert "group (patient against control) shows no association" in said and "does not rule one out" in said
    assert (
        "the mean in group control differs from zero" in glm(people, "0 + group", "--columns", "volume").said
    )


def labels(picture):
    return re.findall(r">([^<>]+)</text>", picture.read_text())


def figure_of(found, words):
    """The picture that stands beside the finding with these words."""
    page = (found.out / "report.html").read_text()
    (item,) = [item for item in re.findall(r"<li>(.*?)</li>", page, re.DOTALL) if words in item]
    return found.out / re.search(r'src="([^"]+)"', item)[1]


def test_columns_are_named_by_their_sidecar_or_else_made_readable(glm, people, tmp_path):
    sidecar = {
        "bdi": {"LongName": "mood <b>$x^2$", "Description": "the sum of 21 items", "Units": "points"},
        "AGE": {"Description": "age of the participant.", "Units": "years"},
        "study_arm": {"Description": "which of the arms of the trial a person was allotted to by lot"},
    }
    (tmp_path / "people.json").write_text(json.dumps(sidecar))
    people = people.rename(columns={"volume": "left_cerebrum_ml", "group": "study_arm"})
    found = glm(people.assign(bdi=np.arange(30.0) ** 2 % 17), "study_arm + center(age) + bdi")
    assert re.search(
        r"age is associated with left cerebrum \(-\S+ ml per year of age, 95% .*?, p = ", found.said
    )
    assert "study arm (patient against control)" in found.said
    shown = labels(figure_of(found, "mood &lt;b&gt;$x^2$ shows"))
    assert {"mood &lt;b&gt;$x^2$ (points)", "left cerebrum (ml)"} <= set(shown)
    cells = re.findall("<td>(.*?)</td>", (found.out / "report.html").read_text())
    assert "study arm: patient" in cells and not re.search(r"[_[]", "".join(cells))
    tests = found.read("models.tsv")
    assert set(tests.response) == {"left_cerebrum_ml"} and "study_arm[patient]" in set(tests.term)


def test_a_findings_figure_has_its_variables_and_its_responses(glm, people):
    random = np.random.default_rng(1)
    people = people.assign(
        sex=list("FFMM" * 8)[:30], **{f"v{n}": -people.age + random.normal(size=30) for n in range(5)}
    )
    people["grip"] = (people.sex == "M") * (people.age - people.age.mean()) + random.normal(0, 6, 30)
    found = glm(people, "group * age + sex * age")
    assert {"age", "sex", "F", "M", "grip"} <= set(labels(figure_of(found, "interaction of sex")))
    assert {"age", "group", "patient"} <= set(labels(figure_of(found, "interaction of group")))


def test_a_thousand_people_make_a_small_figure(glm):
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {"participant_id": [f"sub-{n}" for n in range(1000)], "age": random.uniform(20, 70, 1000)}
    )
    found = glm(table.assign(volume=random.normal(table.age)), "age")
    assert figure_of(found, "age is associated").stat().st_size < 60_000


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
