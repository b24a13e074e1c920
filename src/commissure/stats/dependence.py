"""Which rows of a design belong together: a person's visits, a family, a site."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from commissure.errors import InputError

PERSON = "person"

# The spread between two clusters has one degree of freedom, and none once they differ in a term.
_LEAST_CLUSTERS = 3
# A column of ones on a cluster's rows counts as one of the design's if less than this share is left over.
_ABSORBED = 1e-8


@dataclass(frozen=True)
class Grouping:
    """Rows that share a random intercept."""

    name: str
    codes: np.ndarray  # (rows,), from 0 without gaps

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1


def nest(labels: Mapping[str, pd.Index], matrix: np.ndarray) -> tuple[Grouping, ...]:
    """The groupings that join any rows, from the innermost outwards. Each must lie within the next.

    `labels` gives each row's cluster under each name, and `matrix` is the design's.
    """
    given = [Grouping(name, values.factorize()[0]) for name, values in labels.items()]
    joining = [grouping for grouping in given if grouping.count < len(matrix)]
    ordered = sorted(joining, key=lambda grouping: -grouping.count)
    for inner, outer in pairwise(ordered):
        _require_nested(inner, outer, labels[inner.name])
    distinct = {grouping.count: grouping for grouping in reversed(ordered)}
    kept = tuple(reversed(distinct.values()))
    for grouping in kept:
        _require_variation(grouping, matrix)
    return kept


def _require_nested(inner: Grouping, outer: Grouping, labels: pd.Index) -> None:
    homes = pd.Series(outer.codes).groupby(inner.codes).transform("nunique").to_numpy()
    if (homes > 1).any():
        fixed = inner.name if outer.name == PERSON else outer.name
        raise InputError(
            f"'{inner.name}' and '{outer.name}' are crossed: the {inner.name} {labels[homes.argmax()]} has "
            f"more than one {outer.name}. Crossed random effects cannot be fitted. Write C({fixed}) as a "
            "fixed term, or join two columns as (1 | outer:inner) if labels repeat between clusters."
        )


def _require_variation(grouping: Grouping, matrix: np.ndarray) -> None:
    name = grouping.name
    if grouping.count < _LEAST_CLUSTERS:
        remedy = "Add people." if name == PERSON else f"Write C({name}) as a fixed term, not (1 | {name})."
        raise InputError(
            f"The rows come from only {grouping.count} of '{name}', too few clusters to tell how they "
            f"vary. {remedy}"
        )
    totals = pd.DataFrame(np.linalg.qr(matrix)[0]).groupby(grouping.codes).sum().to_numpy()
    left_over = 1 - (totals**2).sum(axis=1) / np.bincount(grouping.codes)
    if (left_over < _ABSORBED).all():
        raise InputError(
            f"The fixed terms already give each {name} a mean of its own, so it cannot also be a cluster. "
            "Keep one of the two."
        )
