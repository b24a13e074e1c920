"""Sentences on tests of a response's measures, over trials or over people."""

from collections.abc import Callable

import pandas as pd

from commissure.analyses.hrf.words import measure_label
from commissure.analyses.models.words import estimate_words, term_words, with_interval
from commissure.func.trial_model import TREND
from commissure.io.atomic import PathLike
from commissure.report.sections import Block, finding
from commissure.stats.multiplicity import adjust_p

_MOST_EFFECTS = 6


def effect_findings(
    tests: pd.DataFrame,
    subject: str,
    sample: str,
    picture: Callable[[list[str]], PathLike],
    alpha: float = 0.05,
) -> list[Block]:
    """A sentence on the tests that pass. A headline picks from all of them, so it allows for all.

    `picture` gives the figure that shows these responses.
    """
    if tests.empty:
        return []
    tests = with_interval(tests).assign(p_adjusted=adjust_p(tests["p"].to_numpy(float), "holm"))
    passed = tests[tests["p_adjusted"] <= alpha].sort_values("p_adjusted")
    named = passed.head(_MOST_EFFECTS)
    effects = [_effect(row) for _, row in named.iterrows()]
    if len(passed) > _MOST_EFFECTS:
        effects.append(f"and {len(passed) - _MOST_EFFECTS} more")
    found = "; ".join(effects) or f"no effect passes at p ≤ {alpha:g}, which does not rule one out"
    words = f"{subject} ({sample}, adjusted for {len(tests)} tests): {found}."
    return [finding(words, picture(list(named["response"])), null=passed.empty)]


def trial_term_words(term: str) -> str:
    return term_words(term.replace(TREND, "trial number"))


def _effect(row: pd.Series) -> str:
    (measure, _, aspect), (words, unit) = row["response"].partition("_"), measure_label(row["response"])
    if row["term"] != "mean":
        claim = f"{words} changes with {trial_term_words(row['term'])}"
    elif aspect == "trend":
        claim = f"{measure} changes over the run"
    else:
        claim, unit = f"{measure} differs between conditions", unit + words.removeprefix(measure)
    return f"{claim} ({estimate_words(row, unit)})"
