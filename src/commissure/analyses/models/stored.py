"""Writing a model's design and tables."""

import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Fitting, Folder
from commissure.analyses.models.columns import ColumnResults, FactorResults
from commissure.io.tables.participants import ID
from commissure.stats.design import Design


def write_columns(fitting: Fitting, results: ColumnResults) -> None:
    write_design(fitting.design, fitting.folder)
    fitting.folder.save(results.tests, names.MODELS)
    write_factors(results.factors, fitting.folder)
    if results.joint is not None:
        fitting.folder.save(results.joint, names.MULTIVARIATE)


def write_factors(factors: FactorResults, folder: Folder) -> None:
    if len(factors.effects):
        folder.save(factors.effects, names.MAIN_EFFECTS)
        folder.save(factors.means, names.ADJUSTED_MEANS)
        folder.save(factors.pairs, names.PAIRS)


def write_design(design: Design, folder: Folder) -> None:
    rows = design.covariates.index
    whose = {ID: rows} if design.people is None else {ID: design.people, "visit_id": rows}
    matrix = pd.DataFrame(design.matrix, columns=design.columns)
    folder.save(pd.concat([pd.DataFrame(whose), matrix], axis=1), names.DESIGN)
