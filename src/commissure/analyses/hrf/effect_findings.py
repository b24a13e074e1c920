"""Sentences on tests of a response's measures, over trials or over people."""

from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models.words import term_words
from commissure.report.sections import Block, finding
from commissure.stats.design import Design
from commissure.stats.multiplicity import adjust_p

UNITS = {"amplitude": "%", "latency": " s", "width": " s", "undershoot": "%"}

_MOST_EFFECTS = 6


def effect_findings(
    tests: pd.DataFrame, subject: str, sample: str, alpha: float = 0.05, design: Design | None = None
) -> list[Block]:
    """A sentence on the tests that pass. A headline picks from all of them, so it allows for all."""
    if tests.empty:
        return []
    tests = tests.assign(p_adjusted=adjust_p(tests["p"].to_numpy(float), "holm"))
    passed = tests[tests["p_adjusted"] <= alpha].sort_values("p_adjusted")
    effects = [_effect(row, design) for row in passed.head(_MOST_EFFECTS).itertuples()]
    if len(passed) > _MOST_EFFECTS:
        effects.append(f"and {len(passed) - _MOST_EFFECTS} more")
    found = "; ".join(effects) or f"no effect passes at p ≤ {alpha:g}, which does not rule one out"
    return [finding(f"{subject} ({sample}, adjusted for {len(tests)} tests): {found}.")]


def _effect(row: Any, design: Design | None) -> str:
    measure, _, aspect = row.response.partition("_")
    term, aspect = (
        term_words(row.term.replace("center(trial)", "trial number"), design),
        aspect.replace("_", " "),
    )
    if aspect == "trend":
        what, alone, per = f"the trend of {measure}", f"{measure} changes over the run", " a trial"
    elif aspect:
        what, alone, per = (
            f"the {measure} of {aspect}",
            f"{measure} differs between conditions",
            f" for {aspect}",
        )
    else:
        what, alone, per = measure, f"{measure} is not zero", ""
    claim = alone if term == "mean" else f"{what} changes with {term}"
    size = f"{row.estimate:+.2g}{UNITS.get(measure, '')}{per}, " if np.isfinite(row.estimate) else ""
    return f"{claim} ({size}p = {row.p_adjusted:.2g})"
