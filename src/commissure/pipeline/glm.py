"""Models of one measure outside the workflow, in a folder of their own."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from commissure.errors import InputError
from commissure.io import outputs
from commissure.io.atomic import PARTIAL_PREFIX, read_json, write_json
from commissure.io.outputs import models as names
from commissure.io.participants import read_participants
from commissure.pipeline.measures import is_table, measure_files, model_measure
from commissure.pipeline.models import MAIN, Analysis, Folder, group_analysis
from commissure.pipeline.provenance import versions
from commissure.report.pages import write_page
from commissure.settings.group import Measure, Model
from commissure.settings.study import Settings
from commissure.stats.design import formula_columns


def run_glm(measure: Measure, tests: Model, settings: Settings, output: Path) -> list[str]:
    """Fit the main model, with the hypotheses of `tests`, and the named ones. Returns the findings.

    The results of an earlier call are replaced only once all new ones are there.
    """
    table = settings.group.table or (Path(measure.files) if is_table(measure) else None)
    earlier = _earlier_results(output, [*measure_files(measure), *([table] if table else [])])
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=PARTIAL_PREFIX, dir=output) as name:
        staging = Path(name)

        def prepare(ids: Sequence[str]) -> Analysis:
            covariates = read_participants(table, ids)
            analysis = group_analysis("Model", covariates, settings.model_dump(), Folder(staging.joinpath))
            main = tests.model_copy(update={"formula": analysis.models[MAIN].formula})
            models = {**analysis.models, MAIN: main}
            for model in models.values():
                if table is None and formula_columns(model.formula):
                    raise InputError(
                        f"The formula '{model.formula}' needs a table. Name it with --covariates."
                    )
                formula_columns(model.formula, list(covariates.table.columns))
            return replace(analysis, models=models)

        sections = model_measure(measure, prepare)
        write_page("Linear models", sections, staging / outputs.REPORT)
        files = sorted(path.relative_to(staging) for path in staging.rglob("*") if path.is_file())
        record = {"measure": measure.model_dump(), "tests": tests.model_dump(exclude={"formula"})}
        record |= settings.model_dump(mode="json", include={"group", "seed"})
        for stale in earlier:
            stale.unlink(missing_ok=True)
        write_json(versions() | record | {"files": files}, output / names.GLM_RECORD)
        for file in files:
            (output / file).parent.mkdir(exist_ok=True)
            (staging / file).replace(output / file)
    return [
        block["text"] for part in sections for block in part["blocks"] if block["type"] in ("finding", "note")
    ]


def _earlier_results(output: Path, inputs: list[Path]) -> list[Path]:
    """What an earlier call left in `output`, which must hold nothing else of value."""
    if output.is_file():
        raise InputError(f"The output {output} is a file. Name a folder.")
    if inside := [path for path in inputs if path.parent.resolve().is_relative_to(output.resolve())]:
        raise InputError(f"The output {output} holds the input {inside[0].name}. Choose a new folder.")
    if (output / names.GLM_RECORD).exists():
        listed = [output / name for name in read_json(output / names.GLM_RECORD)["files"]]
        return [path for path in listed if path.resolve().is_relative_to(output.resolve())]
    if any(not path.name.startswith(".") for path in output.glob("*")):
        raise InputError(f"The output {output} holds other files. Choose a new or empty folder.")
    return []
