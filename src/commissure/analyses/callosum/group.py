"""The group's corpus callosum: from everyone's outlines to tables, figures and report sections."""

import numpy as np
import pandas as pd

from commissure.analyses.callosum import outputs as names
from commissure.analyses.callosum.group_pictures import plot_thickness, thickness_findings
from commissure.analyses.callosum.stored import read_outline
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import Folder, group_analysis, model_columns
from commissure.analyses.shape.group import analyse_shapes
from commissure.analyses.shape.outputs import SUMMARY
from commissure.analyses.shape.study import ShapeStudy
from commissure.anat.group import pointwise_tests
from commissure.errors import InputError, Skipped
from commissure.io.atomic import write_json
from commissure.io.landmarks.specimens import SAGITTAL
from commissure.io.tables.participants import ID, Participants, average_by_person, default_formula
from commissure.io.tables.rows import read_numbers
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import Receipt
from commissure.report import references
from commissure.report.sections import Block, finding, methods, note, section, table
from commissure.shape.outlines import STATIONS, corresponding_points, sliding_scheme
from commissure.shape.procrustes import generalised_procrustes
from commissure.shape.sliding import slide
from commissure.stats.design import Design, build_design

_LEAST_PEOPLE = 3


def analyse_callosum(job: Job) -> None:
    settings, folder = job.settings, Folder(job.writes, names.GROUP)
    traced = job.usable(job.input.outlines)
    doubtful = [scan for scan in traced if scan.measures["doubtful"] and not settings.callosum.keep_doubtful]
    scans = [scan for scan in traced if scan not in doubtful]
    ids, count = [scan.source.participant_id for scan in scans], settings.callosum.points
    left_out = _left_out(doubtful)
    if len(set(ids)) < _LEAST_PEOPLE:
        raise Skipped(
            f"The group's callosum needs {_LEAST_PEOPLE} people with a usable outline, and has {len(set(ids))}. "
            f"{left_out}".strip()
        )
    placed = np.array([corresponding_points(read_outline(scan.path), count) for scan in scans])
    people, points, notes = average_by_person(ids, placed)
    covariates = read_covariates(job.input.covariates, people)
    design, scheme = _design(job, covariates), sliding_scheme(count)
    points = slide(points, scheme)
    study = ShapeStudy(
        "Callosal shape",
        *(
            people,
            [str(n) for n in range(1, count + 1)],
            generalised_procrustes(points),
            scheme,
            design,
            folder,
        ),
        *(settings.group.permutations, settings.seed, settings.group.alpha),
        slid=True,
        axes=SAGITTAL,
        noun="people",
    )
    study.save_points(people, points, "slid")
    summary, shape_sections = analyse_shapes(study)
    write_json(summary | {"left_out": [scan.source.stem for scan in doubtful]}, folder.place(SUMMARY))

    listed = pd.DataFrame(
        {ID: scan.source.participant_id, "scan": scan.source.stem, "used": scan not in doubtful}
        | scan.measures["callosum"]
        for scan in traced
    )
    study.save(listed, "scans")
    sizes = listed[listed.pop("used")].drop(columns="scan").groupby(ID, sort=False).mean()
    overview = {"measure": list(sizes), "mean": sizes.mean(), "sd": sizes.std(), "n": sizes.count()}
    blocks = [finding(left_out)] if left_out else []
    blocks += map(note, [*notes, *covariates.notes, *(design.notes if design else [])])
    caption = "Sizes are not adjusted for the size of the head, unless the formula does so."
    blocks.append(table(overview, caption, data=study.save(sizes.reset_index(), "subjects")))
    profiles = np.array([read_numbers(scan.path(names.THICKNESS))["thickness_mm"] for scan in scans])
    job.show(section("Corpus callosum", *blocks, *_thickness(study, average_by_person(ids, profiles)[1])))
    if study.terms or settings.group.models:
        analysis = group_analysis("Callosal size", covariates, settings, folder, main=bool(study.terms))
        try:
            job.show(*model_columns(analysis, sizes))
        except InputError as error:
            job.flag(str(error))
    job.show(*shape_sections)


def _left_out(doubtful: list[Receipt]) -> str:
    if not doubtful:
        return ""
    return (
        f"Doubtful outlines of the callosum were left out: {', '.join(scan.source.stem for scan in doubtful)}. "
        "Look at them, then put your own into the corrections folder or set callosum.keep_doubtful."
    )


def _design(job: Job, covariates: Participants) -> Design | None:
    try:
        formula = job.settings.group.formula or default_formula(covariates.table)
        return build_design(formula, covariates.table).with_intercept()
    except InputError as error:
        job.flag(f"{error} The callosum was described, but not tested.")
        return None


def _thickness(study: ShapeStudy, profiles: np.ndarray) -> list[Block]:
    wide = pd.DataFrame(profiles, pd.Index(study.specimens, name=ID), [f"position_{n}" for n in STATIONS])
    links, blocks, tests = [study.save(wide.reset_index(), "thickness")], [], None
    caption = "Thickness from splenium to genu: each person, and means with pointwise 95% intervals."
    if study.terms:
        tests = pointwise_tests(
            study.design, wide, ranks=False, permutations=study.permutations, seed=study.seed
        )
        tests = tests.iloc[len(STATIONS) :]  # the first rows ask whether thickness is zero
        tests.insert(0, "position", STATIONS[tests.pop("point")])
        links.append(study.save(tests, "thickness_tests"))
        caption += " Dots pass the family-wise threshold."
        words = (
            f"Callosal thickness was tested at {len(STATIONS)} positions, with family-wise error held by the maximum "
            f"statistic of {study.permutations:,} permutations (Winkler et al. 2014)."
        )
        blocks += [
            *thickness_findings(tests, study.design, study.alpha),
            methods(words, references.PERMUTATION),
        ]
    plot = plot_thickness(STATIONS, profiles, study.groups, tests, study.alpha)
    return [*blocks, study.draw(plot, "thickness", caption, links)]
