"""The group's asymmetry: read, analyse, write, report."""

import pandas as pd

from commissure.analyses.asymmetry import group_sections as sections
from commissure.analyses.asymmetry import group_stored as stored
from commissure.analyses.asymmetry import outputs as names
from commissure.analyses.asymmetry.cohort import (
    LEAST_PEOPLE,
    Cohort,
    analyse_curves,
    analyse_displacements,
    analyse_measures,
)
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.covariates import design_of, mean_design, read_covariates
from commissure.analyses.models.fitting import group_analysis, model_columns
from commissure.errors import InputError, Skipped
from commissure.io.tables.participants import default_formula
from commissure.pipeline.job import Job
from commissure.report.sections import Block

_MEASURES = "Petalia, bending, skew and volumes"


def analyse_asymmetry(job: Job) -> None:
    settings, output = job.settings, Folder(job.writes)
    cohort, notes = _read_cohort(job)
    planes = ("flat", "curved") if settings.midplane.curved else ("flat",)

    curves = [analyse_curves(cohort, plane, settings.asymmetry.components) for plane in planes]
    displacements = analyse_displacements(cohort) if settings.midplane.curved else None
    measures = analyse_measures(cohort)

    for results in curves:
        stored.write_curves(cohort, results, output)
    if displacements:
        stored.write_displacements(displacements, output)
    stored.write_measures(measures, output)

    job.show(sections.opening_section(cohort, notes, settings.asymmetry.components))
    for results in curves:
        shown = sections.curve_section(cohort, results, output, settings.group.alpha)
        folder = output / names.GROUP / results.plane
        job.show(shown, *_named_models(job, cohort, shown["title"], folder, results.scores))
    if displacements:
        job.show(sections.displacement_section(cohort, displacements, output, settings.group.alpha))
    job.show(sections.measure_section(_MEASURES, cohort, measures, output))
    job.show(*_named_models(job, cohort, _MEASURES, output / names.GROUP, measures.modelled))


def _read_cohort(job: Job) -> tuple[Cohort, list[str]]:
    usable, group = job.usable(job.input.curves), job.settings.group
    scans = [scan for scan in usable if not scan.measures["unfit"]]
    people = len({scan.source.participant_id for scan in scans})
    if people < LEAST_PEOPLE:
        raise Skipped(
            f"The group's asymmetry needs {LEAST_PEOPLE} people with a usable T1 scan, and has {people}."
        )
    notes = []
    if unfit := [scan.source.stem for scan in usable if scan.measures["unfit"]]:
        notes.append(f"Left out, because they do not look like T1 scans: {', '.join(unfit)}.")
    covariates = read_covariates(job.input.covariates, [scan.source.stem for scan in scans])
    covariates = covariates.naming(
        {name: one for name, one in sections.LABELS.items() if name not in covariates.table}
    )
    formula = group.formula or default_formula(covariates.table)
    try:
        design = design_of(covariates, formula, group.errors)
    except InputError as error:
        design = None
        job.flag(f"{error} Only the mean asymmetry was tested.")
    mean = mean_design(covariates, formula, group.errors)
    return Cohort(scans, covariates, design, mean, group.permutations, job.settings.seed), notes


def _named_models(
    job: Job, cohort: Cohort, title: str, folder: Folder, responses: pd.DataFrame
) -> list[Block]:
    if not job.settings.group.models:
        return []
    try:
        return model_columns(
            group_analysis(title, cohort.covariates, job.settings, folder, main=False), responses
        )
    except InputError as error:
        job.flag(*{str(error)} - set(job.receipt.reasons))
        return []
