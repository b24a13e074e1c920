"""How heads lay and how well they were measured, and whether that differs between the groups compared."""

import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Analysis, Fitted, Folder
from commissure.analyses.models.columns import ColumnResults, analyse_columns
from commissure.analyses.models.labels import MEASURED, unit_of, words_of
from commissure.analyses.models.words import estimate_words, slope_unit, term_words, worded
from commissure.report.sections import Block, finding, section, table
from commissure.stats.design import INTERCEPT, Design

_SHOWN = ["model", "response", "term", "estimate", "lower", "upper", "p", "p_adjusted"]

Compared = list[Fitted[ColumnResults]]


def compare_conditions(analysis: Analysis, conditions: pd.DataFrame) -> Compared:
    """Each model's tests of the conditions that it does not name."""
    named = analysis.naming({name: MEASURED[name] for name in conditions if name in MEASURED})
    outcomes = analyse_columns(named, conditions.loc[:, conditions.nunique() > 1])
    return [one for one in outcomes if isinstance(one, Fitted)]


def condition_tests(compared: Compared) -> pd.DataFrame:
    return pd.concat(map(_tests, compared)).rename(columns={"response": "condition"})


def conditions_section(compared: Compared, alpha: float, folder: Folder) -> Block:
    """With a warning for each term of groups, visits or sites, whose difference can pass for one of the brain."""
    from commissure.analyses.models.plots import ModelPlots

    warnings, figures = dict[str, Block](), []
    for number, one in enumerate(compared, 1):
        design, tests, hypotheses = one.fitting.design, _tests(one), one.fitting.hypotheses()
        ranked = one.result.responses[list(dict.fromkeys(tests.sort_values("p")["response"]))]
        plots = ModelPlots(design, ranked, folder / names.CONDITION_FOLDER, names.TESTS, str(number))
        for term, rows in tests[tests["p_adjusted"] <= alpha].groupby("term", sort=False):
            words = _warning(str(term), rows, design)
            if any(factor in str(term) for factor in design.levels) and words not in warnings:
                warnings[words] = finding(words, plots.of_test(hypotheses[str(term)], rows["response"]))
        figures += plots.draw()
    caption = (
        "The group's models, fitted to the pose and the quality measures. The adjusted p allows for their number. "
        f"A formula may use any of them, by its name in {names.CONDITIONS}."
    )
    shown = pd.concat(worded(_tests(one), one.fitting.design) for one in compared)
    listing = table(shown, caption, data=[names.CONDITION_MODELS, names.CONDITIONS])
    return section("Pose and quality", *warnings.values(), *figures, listing)


def _tests(one: Fitted[ColumnResults]) -> pd.DataFrame:
    tests = one.result.tests
    return tests[tests["term"] != INTERCEPT].assign(model=one.fitting.design.formula)[_SHOWN]


def _warning(term: str, rows: pd.DataFrame, design: Design) -> str:
    glossary, per = design.glossary, slope_unit(term, design)
    listed = ", ".join(
        f"{words_of(row.response, glossary)} ({estimate_words(row, unit_of(row.response, glossary), per)})"
        for _, row in rows.iterrows()
    )
    return (
        f"Take care: the scans differ in {listed} with {term_words(term, design).rstrip(',')}, which may pass for a "
        f"difference in the brain. See whether the findings hold with '{' + '.join(rows['response'])}' in the formula."
    )
