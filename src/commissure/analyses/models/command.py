"""Models of one measure outside the workflow, in a folder of their own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from commissure.analyses.models import outputs as names
from commissure.analyses.models.fitting import MAIN, Analysis, group_analysis
from commissure.analyses.models.inputs import is_table, measure_files
from commissure.analyses.models.measures import model_measure
from commissure.analyses.models.standalone import fresh_results
from commissure.errors import InputError
from commissure.io.tables.participants import read_participants
from commissure.settings.group import Measure, Model
from commissure.settings.study import Settings
from commissure.stats.design import formula_columns


def run_glm(measure: Measure, tests: Model, settings: Settings, output: Path) -> list[str]:
    """Fit the main model, with the hypotheses of `tests`, and the named ones. Returns the findings."""
    table = settings.group.table or (Path(measure.files) if is_table(measure) else None)
    inputs = [*measure_files(measure), *([table] if table else [])]
    with fresh_results(output, "Linear models", names.GLM_RECORD, inputs) as results:

        def prepare(ids: Sequence[str]) -> Analysis:
            covariates = read_participants(table, ids)
            analysis = group_analysis("Model", covariates, settings.model_dump(), results.folder)
            main = tests.model_copy(update={"formula": analysis.models[MAIN].formula})
            models = {**analysis.models, MAIN: main}
            for model in models.values():
                if table is None and formula_columns(model.formula):
                    raise InputError(
                        f"The formula '{model.formula}' needs a table. Name it with --covariates."
                    )
                formula_columns(model.formula, list(covariates.table.columns))
            return replace(analysis, models=models)

        results.sections = model_measure(measure, prepare)
        results.record = {"measure": measure.model_dump(), "tests": tests.model_dump(exclude={"formula"})}
        results.record |= settings.model_dump(mode="json", include={"group", "seed"})
    return results.findings
