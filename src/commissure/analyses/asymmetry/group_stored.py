"""Writing the group's tables of asymmetry."""

import pandas as pd

from commissure.analyses.asymmetry import outputs as names
from commissure.analyses.asymmetry.cohort import Cohort, CurveResults, DisplacementResults, MeasureResults
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.stored import write_factors


def table_name(plane: str, name: str) -> str:
    return names.GROUP_TABLE.format(plane=plane, name=name)


def write_curves(cohort: Cohort, results: CurveResults, output: Folder) -> None:
    components, numbers = results.components, range(1, len(results.curves.columns) + 1)
    loadings = pd.DataFrame({"slice": numbers, "mean": components.mean})
    loadings[components.names] = components.loadings.T
    variance = {"component": components.names, "variance": components.variance, "percent": components.percent}
    wide = cohort.by_person(results.curves).set_axis([f"slice_{number}" for number in numbers], axis=1)
    tables = {
        "components": pd.DataFrame(variance),
        "loadings": loadings,
        "curves": wide.reset_index(),
        "slices": results.slices,
        "scores": cohort.by_person(results.scores).reset_index(),
        "models": results.models,
    }
    for name, rows in tables.items():
        output.save(rows, table_name(results.plane, name))
    if results.factors:
        write_factors(results.factors, output / names.GROUP / results.plane)


def write_displacements(results: DisplacementResults, output: Folder) -> None:
    output.save(results.summary, table_name("curved", "displacement"))
    output.save(results.tests, table_name("curved", "displacement_tests"))


def write_measures(results: MeasureResults, output: Folder) -> None:
    output.save(results.scans, names.SCANS)
    output.save(results.people.reset_index(), names.SUBJECTS)
    output.save(results.models, names.MEASURE_MODELS)
    if results.factors:
        write_factors(results.factors, output / names.GROUP)
