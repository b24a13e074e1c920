"""The group's models of a table: compute, store, describe."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from commissure.analyses.models.analysis import MAIN, Analysis, Fitted, Folder
from commissure.analyses.models.columns import analyse_columns
from commissure.analyses.models.findings import column_blocks, model_sections
from commissure.analyses.models.labels import Covariates
from commissure.analyses.models.stored import write_columns
from commissure.io.tables.participants import default_formula
from commissure.report.sections import Block
from commissure.settings.group import GroupSettings, Model


def group_analysis(
    title: str, covariates: Covariates, settings: Mapping[str, Any], folder: Folder, *, main: bool = True
) -> Analysis:
    """The main model and the named ones of a rule whose settings hold `MODEL_KEYS` or `MAP_KEYS`."""
    options = GroupSettings(**settings["group"])
    first = {MAIN: Model(formula=options.formula or default_formula(covariates.table))} if main else {}
    seed, atlas = settings.get("seed", 0), settings.get("atlas")
    return Analysis(title, covariates, first | options.models, options, folder, seed, atlas)


def model_columns(analysis: Analysis, responses: pd.DataFrame, *, jointly: bool = False) -> list[Block]:
    """Model each column of `responses`, which is indexed as the covariates are, and if asked all as one vector."""
    outcomes = analyse_columns(analysis, responses, jointly=jointly)
    for one in outcomes:
        if isinstance(one, Fitted):
            write_columns(one.fitting, one.result)
    return model_sections(analysis, outcomes, column_blocks)
