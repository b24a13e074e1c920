"""Models of one measure outside the workflow, in a folder of their own."""

from dataclasses import replace
from pathlib import Path

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import MAIN, Analysis, Folder
from commissure.analyses.models.exclusions import excluded_names
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.inputs import covariate_files, is_table, measure_files
from commissure.analyses.models.labels import Covariates
from commissure.analyses.models.measures import model_measure, read_measure
from commissure.analyses.models.standalone import fresh_results
from commissure.errors import InputError
from commissure.io.tables.participants import ID
from commissure.settings.group import Measure, Model
from commissure.settings.study import Settings
from commissure.stats.design import formula_columns


def run_glm(measure: Measure, tests: Model, settings: Settings, output: Path) -> list[str]:
    """Fit the main model, with the hypotheses of `tests`, and the named ones. Returns the findings."""
    table = settings.group.table
    in_dataset = table and table.stem.casefold() == "participants"
    sources = covariate_files(table, table.parent if table and in_dataset else None)
    inputs = [*measure_files(measure), *map(Path, sources)]
    with fresh_results(output, "Linear models", names.GLM_RECORD, inputs) as results:
        measured = read_measure(measure, sources, excluded=excluded_names(settings))
        analysis = _analysis(measured.covariates, tests, settings, results.folder)
        for model in analysis.models.values():
            known = [ID, *measured.covariates.table]
            if not (table or is_table(measure)) and set(formula_columns(model.formula)) - set(known):
                raise InputError(f"The formula '{model.formula}' needs a table. Name it with --covariates.")
            formula_columns(model.formula, known)
        results.sections = model_measure(analysis, measured)
        results.record = {"measure": measure.model_dump(), "tests": tests.model_dump(exclude={"formula"})}
        results.record |= settings.model_dump(
            mode="json", include={"group", "seed", "exclude", "exclude_file"}
        )
    return results.findings


def _analysis(covariates: Covariates, tests: Model, settings: Settings, folder: Folder) -> Analysis:
    analysis = group_analysis("Model", covariates, settings.model_dump(), folder)
    main = tests.model_copy(update={"formula": analysis.models[MAIN].formula})
    return replace(analysis, models={**analysis.models, MAIN: main})
