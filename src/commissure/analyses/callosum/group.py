"""The group's corpus callosum: read, analyse, write, report."""

import numpy as np
import pandas as pd

from commissure.analyses.callosum import outputs as names
from commissure.analyses.callosum.cohort import Outlines, Samples, Thickness, analyse_thickness
from commissure.analyses.callosum.group_pictures import plot_thickness, thickness_findings
from commissure.analyses.callosum.stored import read_outline
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.covariates import design_of, read_covariates
from commissure.analyses.models.findings import shuffle_words
from commissure.analyses.models.fitting import group_analysis, model_columns
from commissure.analyses.models.groups import factor_groups
from commissure.analyses.models.labels import Covariates
from commissure.analyses.models.words import worded
from commissure.analyses.shape.group import analyse_shapes, shape_sections, write_shapes
from commissure.analyses.shape.outputs import SUMMARY
from commissure.analyses.shape.pictures import draw
from commissure.analyses.shape.registration_findings import registration_section
from commissure.analyses.shape.stored import links, write_registration, write_tables
from commissure.analyses.shape.study import ShapeStudy
from commissure.errors import InputError, Skipped
from commissure.io.atomic import write_json
from commissure.io.tables.participants import ID, default_formula
from commissure.io.tables.rows import read_numbers
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import Receipt
from commissure.report import references
from commissure.report.sections import Block, methods, note, section, table, warning
from commissure.settings.group import GroupSettings
from commissure.settings.shape import CallosumSettings
from commissure.shape.outlines import STATIONS, corresponding_points
from commissure.stats.design import Design

_LEAST_PEOPLE = 3  # for a variance with more than one degree of freedom


def analyse_callosum(job: Job) -> None:
    options, group = CallosumSettings(**job.settings["callosum"]), GroupSettings(**job.settings["group"])
    traced, folder = job.usable(job.input.outlines), Folder(job.writes, names.GROUP)
    doubtful = [scan for scan in traced if scan.measures["doubtful"] and not options.keep_doubtful]
    outlines = _read_outlines(job, [scan for scan in traced if scan not in doubtful], doubtful)
    covariates = outlines.covariates

    design, samples = _design(job, covariates), Samples(outlines, options, group, job.settings.seed)
    study, registration = samples.under(design)
    shapes = analyse_shapes(
        study, group.models, lambda formula: samples.under(design_of(covariates, formula, group.errors))[0]
    )
    _, profiles, averaged = samples.averaged(outlines.profiles, design)
    thickness = analyse_thickness(study, profiles)
    people = outlines.sizes.groupby(covariates.owners, sort=False).mean().rename_axis(ID)

    no_gaps = np.zeros(study.points.shape[:2], bool)
    write_shapes(shapes, folder)
    if registration:
        write_registration(study, registration, no_gaps, folder)
    write_json(shapes.summary | {"left_out": [scan.source.stem for scan in doubtful]}, folder.place(SUMMARY))
    tables = {"scans": _listing(traced, doubtful), "subjects": people.reset_index()}
    tables["thickness"] = thickness.profiles.reset_index()
    write_tables(tables | ({} if thickness.tests is None else {"thickness_tests": thickness.tests}), folder)

    notes = [*(averaged if study.noun == "people" else []), *covariates.notes]
    opening = [warning(_left_out(doubtful))] * bool(doubtful) + list(map(note, notes))
    job.show(
        section("Corpus callosum", *opening, _sizes(people, folder), *_thickness(study, thickness, folder))
    )
    if study.terms or group.models:
        try:
            analysis = group_analysis(
                "Callosal size", covariates, job.settings, folder, main=bool(study.terms)
            )
            job.show(
                *model_columns(analysis.naming({"thickness_mm": ("mean thickness", "mm")}), outlines.sizes)
            )
        except InputError as error:
            job.flag(str(error))
    job.show(*shape_sections(shapes, folder))
    if registration:
        job.show(registration_section(study, registration, no_gaps, folder))


def _read_outlines(job: Job, scans: list[Receipt], doubtful: list[Receipt]) -> Outlines:
    if (people := len({scan.source.participant_id for scan in scans})) < _LEAST_PEOPLE:
        raise Skipped(
            f"The group's callosum needs {_LEAST_PEOPLE} people with a usable outline, and has {people}. "
            f"{_left_out(doubtful)}".strip()
        )
    covariates = read_covariates(job.input.covariates, [scan.source.stem for scan in scans])
    return Outlines(
        covariates,
        np.array(
            [corresponding_points(read_outline(scan.path), job.settings.callosum.points) for scan in scans]
        ),
        np.array([read_numbers(scan.path(names.THICKNESS))["thickness_mm"] for scan in scans]),
        pd.DataFrame([scan.measures["callosum"] for scan in scans], covariates.table.index),
    )


def _listing(traced: list[Receipt], doubtful: list[Receipt]) -> pd.DataFrame:
    return pd.DataFrame(
        {ID: scan.source.participant_id, "scan": scan.source.stem, "used": scan not in doubtful}
        | scan.measures["callosum"]
        for scan in traced
    )


def _left_out(doubtful: list[Receipt]) -> str:
    if not doubtful:
        return ""
    return (
        f"Doubtful outlines of the callosum were left out: {', '.join(scan.source.stem for scan in doubtful)}. "
        "Look at them, then put your own into the corrections folder or set callosum.keep_doubtful."
    )


def _design(job: Job, covariates: Covariates) -> Design | None:
    try:
        formula = job.settings.group.formula or default_formula(covariates.table)
        return design_of(covariates, formula, job.settings.group.errors).with_intercept()
    except InputError as error:
        job.flag(f"{error} The callosum was described, but not tested.")
        return None


def _sizes(people: pd.DataFrame, folder: Folder) -> Block:
    overview = {"measure": list(people), "mean": people.mean(), "sd": people.std(), "n": people.count()}
    caption = "Sizes are not adjusted for the size of the head, unless the formula does so."
    return table(overview, caption, data=links(folder, "subjects"))


def _thickness(study: ShapeStudy, results: Thickness, folder: Folder) -> list[Block]:
    tables, blocks = ["thickness"], []
    caption = "Thickness from splenium to genu: each person, and means with pointwise 95% intervals."
    if results.tests is not None:
        tables.append("thickness_tests")
        caption += " Dots pass the family-wise threshold."
        words = (
            f"Callosal thickness was tested at {len(STATIONS)} positions, with family-wise error held by the maximum "
            f"statistic of {shuffle_words(study.design, study.permutations)}."
        )
        blocks.append(methods(words, references.PERMUTATION))
    design, profiles, tests = study.design, results.profiles.to_numpy(), results.tests
    if design and (groupings := factor_groups(design)):
        profiles = profiles[design.rows]
    else:
        groupings = {"": {"everyone": np.arange(len(profiles))}}
    plot = plot_thickness(
        STATIONS, profiles, groupings, tests if tests is None else worded(tests, design), study.alpha
    )
    picture = draw(folder, plot, "thickness", caption, *tables)
    found = [] if tests is None else thickness_findings(tests, design, study.alpha, picture["path"])
    return [*found, picture, *blocks]
