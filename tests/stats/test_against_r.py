"""Against lme4, lmerTest, clubSandwich and emmeans. reference/make.R simulated the study and wrote the values."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from commissure.stats import build_design, model_table
from commissure.stats.tidy import factor_tables

HERE = Path(__file__).parent / "reference"
STUDY = pd.read_csv(HERE / "study.tsv", sep="\t")
FIRST = STUDY[STUDY.visit == 0]
VALUES = pd.read_csv(HERE / "values.tsv", sep="\t").set_index(["case", "term"]).sort_index()
VISITS = "group * visit + age + (1 | person)"


def in_r(term):
    return "(Intercept)" if term == "Intercept" else re.sub(r"[][]", "", term)


@pytest.mark.parametrize(
    ("case", "formula", "rows", "close", "df_close"),
    [
        ("independent unequal", "group + age", FIRST, 1e-6, 1e-6),
        ("visits unequal", VISITS, STUDY, 0.002, 0.002),
        ("nested unequal", f"{VISITS} + (1 | family)", STUDY, 0.015, 0.01),
        # lmerTest takes the observed information where we take the expected.
        ("visits equal", VISITS, STUDY, 0.01, 0.05),
        ("nested equal", "group * visit + age + (1 | family/person)", STUDY, 0.015, 0.13),
    ],
)
def test_estimates_errors_and_degrees_of_freedom(case, formula, rows, close, df_close):
    design = build_design(formula, rows, errors=case.split()[1])
    theirs = VALUES.loc[case]
    ours = model_table(design, rows[["y"]])
    ours = ours.set_index(ours.term.map(in_r)).loc[theirs.index]
    assert ((ours.estimate - theirs.estimate).abs() / theirs.se).max() < close
    np.testing.assert_allclose(ours.se, theirs.se, rtol=close)
    np.testing.assert_allclose(ours.f, theirs.f, rtol=2 * close)
    np.testing.assert_allclose(ours.df, theirs.df, rtol=df_close)


def test_adjusted_means_their_differences_and_the_main_effect():
    design = build_design("group * sex + group * age + I(age**2)", FIRST)
    effects, means, pairs = (one[one.factor == "group"] for one in factor_tables(design, FIRST[["y"]]))
    columns = ["estimate", "se", "df"]
    np.testing.assert_allclose(means[["mean", "se", "df"]], VALUES.loc["means"][columns], rtol=1e-6)
    theirs = VALUES.loc["pairs"].loc[pairs.level + " - " + pairs.against]
    np.testing.assert_allclose(pairs[columns], theirs[columns], rtol=1e-6)
    assert pairs.p_adjusted.min() == pytest.approx(min(1, 3 * pairs.p.min()))
    np.testing.assert_allclose(effects[["f", "df"]], VALUES.loc["main"][["f", "df"]], atol=1e-3)
