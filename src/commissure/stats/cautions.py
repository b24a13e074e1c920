"""What in a design can be fitted, but is probably not what its author meant."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from commissure.stats.dependence import PERSON, Grouping

_FEW_CLUSTERS = 10  # with fewer, tests between clusters have little power, and flips few outcomes
_RARE_SHARE = 0.1  # a level with fewer of the rows may be a slip of the pen
_ALIKE = 0.75  # difflib's similarity of a word and its misspelling
_MOST_CODES = 8  # whole numbers in a row, that may be labels
_QUANTITY = re.compile(
    r"age|visit|time|wave|year|month|week|day|dose|trial|run|score|count|number|^n_|educ|grade|stage", re.I
)


def stray_levels(factor: pd.Series) -> list[str]:
    """Levels that one row has, or that few have and that resemble a common one."""
    counts, notes = factor.value_counts(), []
    common = [level for level, count in counts.items() if count > 1 and count >= _RARE_SHARE * len(factor)]
    for level in counts.index.difference(common) if common else ():
        # site1 and site2 are alike by design.
        rivals = [other for other in common if re.sub(r"\d", "", other) != re.sub(r"\d", "", level)]
        alike = get_close_matches(level, rivals, 1, _ALIKE)
        alike = alike or [other for other in rivals if other[0].casefold() == level[0].casefold()]
        if counts[level] == 1 or alike:
            who = ", ".join(map(str, factor.index[factor == level][:5]))
            hint = f"Did you mean '{alike[0]}'?" if alike else "Check that cell."
            notes.append(
                f"Only {who} has the {factor.name} '{level}', which became a level of its own. {hint}"
            )
    return notes


def numbered_categories(values: pd.Series, people: np.ndarray | None) -> list[str]:
    """A slope on a few whole numbers in a row, which do not change within people as a time would."""
    codes, name = np.unique(values.to_numpy(float)), str(values.name)
    counted = 2 < len(codes) <= _MOST_CODES and codes[0] in (0, 1) and (np.diff(codes) == 1).all()
    if not counted or _QUANTITY.search(name) or len(values) < 2 * len(codes):
        return []
    if people is not None and (values.groupby(people).nunique() > 1).any():
        return []
    return [
        f"'{name}' runs from {codes[0]:g} to {codes[-1]:g} and was fitted as a slope. If those numbers name "
        f"categories, write C({name})."
    ]


def few_clusters(groupings: Sequence[Grouping]) -> list[str]:
    if not groupings or (outer := groupings[-1]).count >= _FEW_CLUSTERS:
        return []
    if outer.name == PERSON:
        return [f"With only {outer.count} people, the tests have little power however many visits each has."]
    return [
        f"There are only {outer.count} clusters of '{outer.name}', which leaves the tests few degrees of freedom "
        f"and little to shuffle. For a few sites or scanners, a fixed term is the right tool: write "
        f"C({outer.name}) in place of (1 | {outer.name})."
    ]
