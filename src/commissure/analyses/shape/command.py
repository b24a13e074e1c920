"""Shape analysis of a landmark file outside the workflow, in a folder of its own: read, analyse, write, report."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.exclusions import excluded_names
from commissure.analyses.models.labels import Covariates
from commissure.analyses.models.standalone import fresh_results
from commissure.analyses.shape import outputs as names
from commissure.analyses.shape import registration as weights
from commissure.analyses.shape.group import analyse_shapes, shape_sections, write_shapes
from commissure.analyses.shape.inputs import specimen_covariates, usable_specimens
from commissure.analyses.shape.options import ShapeOptions, for_landmarks
from commissure.analyses.shape.registration_findings import registration_section
from commissure.analyses.shape.stored import links, write_registration, write_tables
from commissure.analyses.shape.study import Replicates, ShapeStudy
from commissure.analyses.shape.variation import SIZE, steady_sizes
from commissure.errors import InputError
from commissure.io.landmarks.specimens import Landmarks, coordinate_names, read_covariance, read_landmarks
from commissure.io.tables.participants import default_formula
from commissure.report.sections import Block, note, section, table
from commissure.settings.group import GroupSettings
from commissure.settings.study import Settings
from commissure.shape.inference import mahalanobis_metric
from commissure.shape.procrustes import centroid_size, generalised_procrustes
from commissure.shape.sliding import slide
from commissure.stats.dependence import PERSON
from commissure.stats.design import Design, build_design, formula_columns

_NAMED = 3  # of the specimens left out, in the note


def run_shape(source: Path, output: Path, options: ShapeOptions, settings: Settings) -> list[str]:
    """Returns the findings and notes."""
    group, found = (
        settings.group,
        read_landmarks(source, dimensions=options.dimensions, resample=options.resample),
    )
    if options.keep_size and not found.comparable_sizes:
        raise InputError(
            f"Only some specimens of {source} have a SCALE. Add the others, or drop --keep-size."
        )
    options = for_landmarks(options, found)
    complete = bool(options.weighting and options.weighting.method != "mle")
    found = usable_specimens(
        found, source, excluded_names(settings), reflect=options.reflect, complete=complete
    )
    covariates = specimen_covariates(found, group.table)
    files = (
        group.table,
        options.covariance,
        options.prior_mean,
        options.prior_covariance,
        settings.exclude_file,
    )
    with fresh_results(output, "Shape analysis", names.SUMMARY, [source, *filter(None, files)]) as results:
        study, registrations = _superimpose(found, covariates, options, settings)
        sizes = centroid_size(weights.roughly_completed(found.points, seed=settings.seed))

        def under(formula: str) -> ShapeStudy:
            return _modelled(
                study, _design(covariates, formula, sizes if found.comparable_sizes else None, group)
            )

        analysed = analyse_shapes(
            under(group.formula or default_formula(covariates.table)), group.models, under
        )

        folder, gaps = results.folder, np.isnan(found.points[..., 0])
        write_shapes(analysed, folder)
        for one in registrations:
            write_registration(analysed.study, one, gaps, folder)
        left_out = pd.DataFrame({"specimen": list(found.left_out), "reason": list(found.left_out.values())})
        write_tables({"left_out": left_out}, folder)
        results.record = analysed.summary | {"left_out": found.left_out, "options": asdict(options)}
        results.record |= {"seed": settings.seed, "permutations": group.permutations}

        notes = [*found.notes, *covariates.notes, *_idle_notes(analysed.study, group)]
        results.sections = [_input_section(notes, left_out, folder), *shape_sections(analysed, folder)]
        results.sections += [registration_section(analysed.study, one, gaps, folder) for one in registrations]
    return results.findings


def _superimpose(
    found: Landmarks, covariates: Covariates, options: ShapeOptions, settings: Settings
) -> tuple[ShapeStudy, list[weights.Registration]]:
    """The study without a design, and its registrations, of which the first is analysed."""
    group, points, scale = settings.group, found.points, not options.keep_size
    _vet_formula(group.formula or "1", covariates, group)
    slid = bool(options.scheme) and options.sliding
    if slid:
        moved = slide(weights.roughly_completed(points, seed=settings.seed), options.scheme)
        points = np.where(np.isnan(points), np.nan, moved)
    coordinates, registrations = coordinate_names(found.labels, points.shape[2]), []
    if options.weighting:
        guesses = weights.Guesses(
            _prior_mean(options.prior_mean, found, options) if options.prior_mean else None,
            read_covariance(options.prior_covariance, coordinates) if options.prior_covariance else None,
        )
        registrations.append(
            weights.estimate_weights(points, options.weighting, guesses, scale=scale, seed=settings.seed)
        )
        points = weights.completed(points, registrations[0].shapes.fits)
    if options.covariance:
        registrations.append(
            weights.known_weights(points, read_covariance(options.covariance, coordinates), scale=scale)
        )
    if options.match_on:
        registrations.append(weights.subset_match(points, options.match_on, found.labels, scale=scale))
    shapes = registrations[0].shapes if registrations else generalised_procrustes(points, scale=scale)
    covariance = registrations[0].covariance if registrations else None
    study = ShapeStudy(
        "Size and shape" if options.keep_size else "Shape",
        *(found.names, found.labels, points, shapes, options.scheme, None),
        *(group.permutations, settings.seed, group.alpha),
        slid=slid,
        metric=None if covariance is None else mahalanobis_metric(covariance, shapes),
        regions=options.regions,
        pairs=options.pairs or (),
        comparable_sizes=found.comparable_sizes,
    )
    return study, registrations


def _prior_mean(path: Path, found: Landmarks, options: ShapeOptions) -> np.ndarray:
    """The one configuration of a file, or the one named `all`, as in means.tsv."""
    prior = read_landmarks(path, dimensions=options.dimensions)
    chosen = [row for row, name in enumerate(prior.names) if name == "all" or len(prior.names) == 1]
    if not chosen or prior.points.shape[1:] != found.points.shape[1:] or np.isnan(prior.points[chosen]).any():
        raise InputError(f"{path} must hold one whole configuration of the {len(found.labels)} landmarks.")
    same_labels = set(prior.labels) == set(found.labels)
    return prior.points[
        chosen[0], [prior.labels.index(one) for one in found.labels] if same_labels else slice(None)
    ]


def _vet_formula(formula: str, covariates: Covariates, group: GroupSettings) -> None:
    known = list(dict.fromkeys([*covariates.table, SIZE]))
    if group.table is None and {name.casefold() for name in formula_columns(formula)} - set(
        map(str.casefold, known)
    ):
        raise InputError(f"The formula '{formula}' needs a table. Name it with --covariates.")
    formula_columns(formula, known)


def _design(covariates: Covariates, formula: str, sizes: np.ndarray | None, group: GroupSettings) -> Design:
    _vet_formula(formula, covariates, group)

    def build(table: pd.DataFrame) -> Design:
        return build_design(formula, table, errors=group.errors, people=covariates.people)

    if sizes is None or SIZE in covariates.table:
        design = build(covariates.table)
    else:
        design, sizes = build(covariates.table.assign(**{SIZE: sizes})), sizes.copy()
        sizes[design.rows] = steady_sizes(sizes[design.rows], design)
        design = build(covariates.table.assign(**{SIZE: sizes}))
    return replace(design, glossary=covariates.glossary)


def _modelled(study: ShapeStudy, design: Design) -> ShapeStudy:
    replicates = None
    if design.groupings:
        inner = design.groupings[0]
        name = "individual" if inner.name == PERSON else inner.name
        replicates = Replicates(name, study.tangent[design.rows], inner.codes)
    return replace(study, design=design, replicates=replicates)


def _idle_notes(study: ShapeStudy, group: GroupSettings) -> list[str]:
    """What was given but not used."""
    notes = [] if study.terms or not study.design else study.design.notes
    if (group.table or study.regions) and not (study.terms or group.models):
        notes.append("Nothing was tested. Name the covariates with --formula.")
    if group.measures:
        notes.append("The setting group.measures is for `commissure run`, and was not used.")
    return notes


def _input_section(notes: list[str], left_out: pd.DataFrame, folder: Folder) -> Block:
    blocks = list(map(note, notes))
    if len(left_out):
        first = "; ".join(f"{row.specimen} {row.reason}" for row in left_out.head(_NAMED).itertuples())
        blocks.append(note(f"Left out, {len(left_out)} in all (see left_out.tsv): {first}."))
        blocks.append(table(left_out, "Specimens left out.", data=links(folder, "left_out")))
    return section("Input", *blocks)
