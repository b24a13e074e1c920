"""The group's asymmetry in plain words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.analyses.models.words import is_mean, slope_unit, term_words
from commissure.anat.group import MEAN
from commissure.report.sections import Block, finding
from commissure.stats.design import INTERCEPT, Design


@dataclass(frozen=True)
class Pictures:
    """Links to the figures of one midplane."""

    curves: str
    slices: str
    components: str
    torque_by: Callable[[str], str]  # a term


def torque_findings(
    plane: str,
    models: pd.DataFrame,
    slices: pd.DataFrame,
    design: Design | None,
    alpha: float,
    pictures: Pictures,
) -> list[Block]:
    """One sentence on the group's torque, and one on what the model's terms do to it."""
    torque = models[(models["response"] == "torque") & (models["term"] != INTERCEPT)].set_index("term")
    mean = torque.loc[MEAN]
    sides = "right frontal and left occipital" if mean["estimate"] > 0 else "left frontal and right occipital"
    verdict = f"the group has a {sides} torque" if mean["p"] <= alpha else "the group shows no clear torque"
    findings = [
        finding(
            f"Against the {plane} midplane, {verdict}: its score is {_estimate(mean)}, d = {mean['d']:.2f}, in "
            f"{mean['n']:.0f} people. {_slices(slices, MEAN, alpha)}",
            pictures.curves,
        )
    ]
    quiet = {}
    for term, row in torque.drop(MEAN).iterrows():
        own = models[(models["term"] == term) & (models["response"] != "torque")]
        components = list(own["response"][own["p_adjusted"] <= alpha])
        name, where = term_words(str(term), design), _slices(slices, str(term), alpha)
        points = pictures.torque_by(str(term))
        if design and is_mean(str(term), design):
            findings.append(
                finding(f"Of the {plane} torque score, {name} is {_estimate(row)}, against zero.", points)
            )
        elif row["p"] <= alpha or components or where:
            score = "changes" if row["p"] <= alpha else "does not clearly change"
            size = _estimate(row, slope_unit(str(term), design) if design else "")
            words = f"The {plane} torque score {score} with {name.rstrip(',')}: {size}."
            words += f" There is an effect on {', '.join(components)} (Holm-adjusted)." if components else ""
            words += (
                f" {where}" * bool(where) + " This is not corrected for the number of terms or midplanes."
            )
            more = [pictures.slices] * bool(where) + [pictures.components] * bool(components)
            findings.append(finding(words, points, *more))
        else:
            quiet[name] = points
    if quiet:
        words = (
            f"No effect of {' or '.join(quiet)} was found on the {plane} torque score, components or slices."
        )
        findings.append(
            finding(f"{words} That does not rule one out: see the intervals.", *quiet.values(), null=True)
        )
    return findings


def _estimate(row: pd.Series, per: str = "") -> str:
    if np.isnan(row["estimate"]):
        return f"F test, p = {row['p']:.2g}"
    return f"{row['estimate']:.2g}{per} (95% interval {row['lower']:.2g} to {row['upper']:.2g}, p = {row['p']:.2g})"


def _slices(slices: pd.DataFrame, term: str, alpha: float) -> str:
    passed = slices[
        (slices["term"] == term) & (slices["test"] != "mann_whitney") & (slices["p_fwe"] <= alpha)
    ]
    parts = []
    for sign, rows in passed.groupby(np.sign(passed["estimate"]).fillna(0)):
        numbers = rows["slice"].to_numpy()
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        ranges = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
        side = {-1: "left", 0: "", 1: "right"}[int(sign)]
        claim = f"the {side} side is larger" if term == MEAN else f"the curve moves to the {side}"
        parts.append(f"{claim if side else 'the curves differ'} at {ranges}")
    return f"Of 100 slices from the back, {' and '.join(parts)} (family-wise p ≤ {alpha:g})." if parts else ""
