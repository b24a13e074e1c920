"""From a table of scans to the rows of a model: people, or their visits where a term changes between them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from commissure.stats.coding import is_numeric
from commissure.stats.design import Design, Errors, build_design, formula_columns


def design_for_scans(
    formula: str, table: pd.DataFrame, people: Sequence[str], *, errors: Errors = "equal"
) -> Design:
    """A design whose `gather` turns values with a row for each row of `table` into the model's rows.

    The index of `table` names each scan's visit, and `people` its person. The scans of a visit are always
    averaged, and a person's visits too unless something that the formula names differs between them.
    """
    used = table[formula_columns(formula, list(table.columns))]
    owners = np.asarray(people)
    visits = _merged(used, table.index.to_numpy())
    whose = pd.Series(owners).groupby(table.index.to_numpy(), sort=False).first().to_numpy()
    changing = (visits.groupby(whose).nunique() > 1).any()
    if changing.any():
        # What never changes is often written on a person's first row alone.
        steady = list(changing.index[~changing])
        visits[steady] = visits[steady].groupby(whose).transform("first")
        rows, keys = visits, table.index.to_numpy()
        design = build_design(formula, rows, errors=errors, people=whose.tolist())
    else:
        rows, keys = _merged(used, owners), owners
        design = build_design(formula, rows, errors=errors)
    if len(rows) == len(table):
        return design
    positions = pd.Series(keys).groupby(keys).indices
    members = tuple(positions[key] for key in design.covariates.index)
    return replace(design, rows=np.array([own[0] for own in members]), members=members)


def _merged(table: pd.DataFrame, keys: np.ndarray) -> pd.DataFrame:
    """A row for each key: the value that its rows agree on, else the mean of numbers, else none."""
    groups = table.groupby(keys, sort=False)
    merged = pd.DataFrame(index=pd.Index(pd.unique(keys), name=table.index.name))
    for name in table:
        first, agreed = groups[name].first(), groups[name].nunique() <= 1
        if agreed.all():
            merged[name] = first
        else:
            merged[name] = first.where(agreed, groups[name].mean() if is_numeric(table[name]) else np.nan)
    return merged
