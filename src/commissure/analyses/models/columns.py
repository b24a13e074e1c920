"""The group's models of a table's columns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import Analysis, Fitted, Fitting, Unfitted
from commissure.analyses.models.reliability import column_cautions, vector_cautions
from commissure.errors import InputError
from commissure.stats.design import Design
from commissure.stats.tidy import factor_tables, model_table


@dataclass(frozen=True)
class FactorResults:
    """The tables of `stats.tidy.factor_tables`, which are empty without factors."""

    effects: pd.DataFrame
    means: pd.DataFrame
    pairs: pd.DataFrame


@dataclass(frozen=True)
class ColumnResults:
    responses: pd.DataFrame  # with the design's rows
    tests: pd.DataFrame
    factors: FactorResults
    joint: pd.DataFrame | None
    cautions: list[str]


def analyse_columns(
    analysis: Analysis, responses: pd.DataFrame, *, jointly: bool = False
) -> list[Fitted[ColumnResults] | Unfitted]:
    responses = responses.loc[analysis.covariates.table.index]

    def compute(fitting: Fitting) -> ColumnResults:
        design, hypotheses = fitting.design, fitting.hypotheses()
        # A column that explains in this model would only be found to explain itself.
        explanatory = {name.casefold() for name in design.covariates}
        own = design.gather_table(
            responses[[name for name in responses if name.casefold() not in explanatory]]
        )
        own, skipped = _modelled(design, own)
        tests = model_table(design, own, hypotheses=hypotheses, alternative=fitting.model.alternative)
        joint = _joint_tests(fitting, own) if jointly else None
        cautions = skipped + column_cautions(design, own, hypotheses)
        cautions += vector_cautions(design, len(own.columns), hypotheses) if jointly else []
        return ColumnResults(own, tests, analyse_factors(design, own), joint, cautions)

    return analysis.each_model(compute)


def analyse_factors(design: Design, responses: pd.DataFrame) -> FactorResults:
    return FactorResults(*factor_tables(design, responses))


def _modelled(design: Design, responses: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """One response that a whole group or visit lacks must not cost the others their tests."""
    reasons = {}
    for name in responses.columns[~np.isfinite(responses).all()]:
        try:
            model_table(design, responses[[name]], hypotheses={"any": design.columns[0]})
        except InputError as error:
            reasons[name] = str(error)
    if reasons and len(reasons) == len(responses.columns):
        raise InputError(next(iter(reasons.values())))
    return responses.drop(columns=list(reasons)), [
        f"'{name}' was not modelled. {why}" for name, why in reasons.items()
    ]


def _joint_tests(fitting: Fitting, responses: pd.DataFrame) -> pd.DataFrame:
    from commissure.stats.multivariate import multivariate_table

    complete = np.isfinite(responses).all(axis=1).to_numpy()
    design = fitting.design.refit(fitting.model.formula, complete)
    return multivariate_table(
        design, responses[complete].to_numpy(), replace(fitting, design=design).hypotheses()
    )
