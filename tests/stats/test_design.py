import numpy as np
import pytest

from commissure.errors import InputError
from commissure.stats import build_design


def test_columns_are_readable_and_controls_are_the_reference(people):
    design = build_design("group + sex * AGE + log(`ICD-10 score`) + I((age-5)^2)", people)
    assert design.columns == (
        *("Intercept", "group[at risk]", "group[patient]", "sex[M]", "age"),
        *("log(ICD-10 score)", "I((age - 5)**2)", "sex[M]:age"),
    )
    assert design.terms["group"] == (1, 2)
    expected = np.c_[np.log(people["ICD-10 score"]), (people.age - 5) ** 2, (people.sex == "M") * people.age]
    np.testing.assert_allclose(design.matrix[:, 5:], expected)


def test_reference_level_cell_means_and_the_mean_alone(people):
    assert build_design("C(group, 'patient')", people).levels["group"][0] == "patient"
    assert build_design("0 + sex", people).columns == ("sex[F]", "sex[M]")
    assert build_design("1", people[[]]).matrix.tolist() == [[1]] * 40


def test_a_missing_covariate_drops_the_person_only_where_it_is_used(people):
    people.loc["sub-03", "age"] = np.nan
    design = build_design("center(age) + sex", people)
    assert design.dropped == {"sub-03": ("age",)}
    assert 3 not in design.rows and "sub-03" in design.notes[0]
    assert design.matrix[:, 1].sum() == pytest.approx(0, abs=1e-9)
    assert not build_design("sex", people).dropped


@pytest.mark.parametrize(
    "call", ["open('{}', 'w')", "I(open('{}', 'w'))", "{{open('{}', 'w')}}", "log(age.to_csv('{}'))"]
)
def test_a_formula_cannot_run_code(people, tmp_path, call):
    with pytest.raises(InputError, match="not allowed"):
        build_design("age + " + call.format(tmp_path / "made"), people)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("agee", "Did you mean 'age'"),
        ("ICD", "backticks"),
        ("age + age^2", r"I\(age\*\*2\)"),
        ("y ~ age", "only the explanatory"),
        ("age + (", "cannot be read"),
        (".", "cannot be read"),
        ("age + I(2 * age)", "singular.*follows from 'age'"),
        ("log(sex)", "needs numbers"),
        ("log(age - 50)", "not a finite number"),
        ("I(age * 9**9**9)", "not a finite number"),
        ("C(age)", "Too few subjects"),
        ("C(group, 'Patients')", "Did you mean 'patient'"),
    ],
)
def test_bad_formulas_get_plain_messages(people, formula, message):
    with pytest.raises(InputError, match=message):
        build_design(formula, people)


def test_a_stray_word_does_not_turn_numbers_into_groups(people):
    people["dose"] = ["1", "2", "3", "4"] * 9 + ["1", "2", "3", "lost"]
    with pytest.raises(InputError, match="sub-39 has 'lost'"):
        build_design("dose", people)


def test_contrasts_from_text(people):
    design = build_design("group + age", people)
    assert design.contrast("group[patient] - 0.5*group[at risk]").tolist() == [[0, -0.5, 1, 0]]
    assert design.contrast("group[control] - group[patient]").tolist() == [[0, 0, -1, 0]]
    with pytest.raises(InputError, match="Did you mean 'age'"):
        design.contrast("aeg")
