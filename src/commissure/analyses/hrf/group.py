"""From the runs' measures to one row for each person, and their tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.io.tables.participants import ID, default_formula
from commissure.pipeline.receipts import Receipt
from commissure.stats.design import Design, build_design
from commissure.stats.multiplicity import adjust_p
from commissure.stats.tidy import COLUMNS, model_table

SHAPE = ("amplitude", "latency", "width", "undershoot")


@dataclass(frozen=True)
class GroupTests:
    """`models` tests each term of `design`, and `means` each trend and difference against zero."""

    design: Design | None
    models: pd.DataFrame
    means: pd.DataFrame
    notes: list[str]


def run_table(receipts: Sequence[Receipt]) -> pd.DataFrame:
    """A row for each run that has a response: its trials and its measures."""
    rows = [
        {ID: one.source.participant_id, "run": one.source.stem, "trials": one.measures["trials"]}
        | one.measures["response"]
        for one in receipts
    ]
    table = pd.DataFrame(rows)
    return table.astype(dict.fromkeys(table.columns[3:], float))


def by_person(values: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Average the rows of `values` within a person, each by its run's number of trials."""
    weights = values.notna().mul(runs["trials"], axis=0)
    return (values * weights).groupby(runs[ID]).sum() / weights.groupby(runs[ID]).sum().replace(0, np.nan)


def model_people(people: pd.DataFrame, covariates: pd.DataFrame, formula: str | None) -> GroupTests:
    """Model each measure. If the formula cannot be fitted, the means are still tested."""
    notes, design = [], None
    models = means = pd.DataFrame(columns=COLUMNS)
    if len(people) < 2:
        return GroupTests(
            None, models, means, ["Only one person has a response, so there are no group tests."]
        )
    try:
        design = build_design(formula or default_formula(covariates), covariates)
        notes += design.notes
        models = _each_measure(design, people, notes)
    except InputError as error:
        notes.append(str(error))
    # Amplitude was selected for being positive, and latency and width cannot be zero.
    signed = people.drop(columns=list(SHAPE))
    means = _each_measure(build_design("1", covariates), signed, notes).assign(term="mean")
    return GroupTests(design, models, means, list(dict.fromkeys(notes)))


def _each_measure(design: Design, people: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One measure that too few people have must not cost the others their tests."""
    parts = []
    for name in people:
        try:
            parts.append(model_table(design, people[[name]]))
        except InputError as error:
            notes.append(str(error))
    if not parts:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(parts, ignore_index=True)
    return table.assign(p_adjusted=table.groupby("term")["p"].transform(adjust_p))
