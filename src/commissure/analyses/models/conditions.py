"""How heads lay and how well they were measured, and whether that differs between the groups compared."""

import pandas as pd

from commissure.analyses.models.analysis import Analysis, Fitted
from commissure.analyses.models.columns import analyse_columns
from commissure.analyses.models.words import term_words
from commissure.report.sections import Block, finding, section, table
from commissure.stats.design import INTERCEPT, Design

_SHOWN = ["model", "condition", "term", "estimate", "lower", "upper", "p", "p_adjusted"]


def compare_conditions(analysis: Analysis, conditions: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Each model's tests of the conditions that it does not name; and a warning for each term of groups.

    A model of groups, visits or sites can mistake such a difference for one of the brain.
    """
    tables, warnings = [], []
    for one in analyse_columns(analysis, conditions.loc[:, conditions.nunique() > 1]):
        if isinstance(one, Fitted):
            design, tests = one.fitting.design, one.result.tests.rename(columns={"response": "condition"})
            tables.append(tests[tests["term"] != INTERCEPT].assign(model=design.formula)[_SHOWN])
            passed = tables[-1][tables[-1]["p_adjusted"] <= analysis.options.alpha]
            warnings += [
                _warning(str(term), rows, design)
                for term, rows in passed.groupby("term", sort=False)
                if any(factor in str(term) for factor in design.levels)
            ]
    return pd.concat(tables), list(dict.fromkeys(warnings))


def conditions_section(tests: pd.DataFrame, warnings: list[str], links: list[str]) -> Block:
    caption = (
        "The group's models, fitted to the pose (in degrees) and the quality measures. p_adjusted allows for their "
        "number. A formula may name any of them."
    )
    return section("Pose and quality", *map(finding, warnings), table(tests, caption, data=links))


def _warning(term: str, rows: pd.DataFrame, design: Design) -> str:
    listed = ", ".join(f"{row.condition} (adjusted p = {row.p_adjusted:.2g})" for row in rows.itertuples())
    return (
        f"Take care: the scans differ in {listed} with {term_words(term, design).rstrip(',')}, which may pass for a "
        f"difference in the brain. See whether the findings hold with {' + '.join(rows['condition'])} in the formula."
    )
