"""Shape analysis of a landmark file outside the workflow, in a folder of its own."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models.fitting import Folder
from commissure.analyses.models.standalone import fresh_results
from commissure.analyses.shape import outputs as names
from commissure.analyses.shape.group import analyse_shapes
from commissure.analyses.shape.study import ShapeStudy
from commissure.analyses.shape.weighted import (
    Weighting,
    known_covariance_section,
    subset_section,
    weighted_section,
)
from commissure.errors import InputError
from commissure.io.landmarks.specimens import SPECIMEN, Landmarks, landmark_table, read_landmarks
from commissure.io.tables.participants import default_formula, read_participants
from commissure.report.sections import Block, note, section, table
from commissure.settings.study import Settings
from commissure.shape import screening
from commissure.shape.procrustes import centroid_size, generalised_procrustes
from commissure.shape.sliding import Curve, Semilandmarks, slide
from commissure.stats.design import build_design, formula_columns


@dataclass(frozen=True)
class ShapeOptions:
    scheme: Semilandmarks
    sliding: bool
    keep_size: bool
    reflect: bool
    dimensions: int | None
    weighting: Weighting | None
    covariance: Path | None
    match_on: tuple[int, ...]


def run_shape(source: Path, output: Path, options: ShapeOptions, settings: Settings) -> list[str]:
    """Returns the findings and notes."""
    found = read_landmarks(source, dimensions=options.dimensions)
    if options.keep_size and not found.comparable_sizes:
        raise InputError(
            f"Only some specimens of {source} have a SCALE. Add the others, or drop --keep-size."
        )
    options = _by_label(options, found.labels)
    found, incomplete = _screen(found, source, options)
    inputs = [source, *filter(None, [settings.group.table, options.covariance])]
    with fresh_results(output, "Shape analysis", names.SUMMARY, inputs) as results:
        results.record, results.sections = _analyse(found, incomplete, options, settings, results.folder)
        results.record |= {"left_out": found.left_out, "options": asdict(options), "seed": settings.seed}
        results.record |= {"permutations": settings.group.permutations}
    return results.findings


def _by_label(options: ShapeOptions, labels: list[str]) -> ShapeOptions:
    """Where the labels are numbers, those are what the user means, and not places counted from 1."""
    if not all(label.isdecimal() for label in labels):
        return options
    places = {int(label) - 1: place for place, label in enumerate(labels)}

    def placed(typed: tuple[int, ...]) -> tuple[int, ...]:
        if absent := [number + 1 for number in typed if number not in places]:
            raise InputError(f"There is no landmark {absent[0]}. They run from {labels[0]} to {labels[-1]}.")
        return tuple(places[number] for number in typed)

    curves = tuple(replace(curve, points=placed(curve.points)) for curve in options.scheme.curves)
    scheme = Semilandmarks(curves, placed(options.scheme.surface), placed(options.scheme.fixed))
    return replace(options, scheme=scheme, match_on=placed(options.match_on))


def _screen(found: Landmarks, source: Path, options: ShapeOptions) -> tuple[Landmarks, dict[str, np.ndarray]]:
    """Leave out, with the reason, whatever must not be averaged in. Also gives the incomplete specimens."""
    points, notes = found.points.copy(), list(found.notes)
    gaps = np.isnan(points[..., 0])
    reasons = {
        row: f"lacks landmarks {', '.join(np.array(found.labels)[gaps[row]])}"
        for row in np.flatnonzero(gaps.any(axis=1))
    }
    rows = np.flatnonzero(~gaps.any(axis=1))
    flat = screening.degenerate(points[rows]) if points.shape[1] > 2 else np.ones(len(rows), bool)
    reasons |= dict.fromkeys(rows[flat], "has all its landmarks in one point or on one line")
    rows = rows[~flat]
    mirrored = rows[screening.mirrored(points[rows])] if len(rows) else rows
    if not options.reflect:
        reasons |= dict.fromkeys(mirrored, "is a mirror image of the others; --reflect would mirror it back")
    elif len(mirrored):
        points[mirrored] = screening.reflect(points[mirrored])
        notes.append(f"Mirrored to match the others: {', '.join(found.names[row] for row in mirrored)}.")
    left_out = found.left_out | {found.names[row]: reason for row, reason in sorted(reasons.items())}
    kept = [row for row in range(len(points)) if row not in reasons]
    if len(kept) < 2:
        why = "".join(f" Specimen {name} {reason}." for name, reason in list(left_out.items())[:3])
        raise InputError(
            f"Shape analysis needs two usable specimens or more, and {source} has {len(kept)}.{why}"
        )
    incomplete = {found.names[row]: points[row] for row in np.flatnonzero(gaps.any(axis=1))}
    usable = replace(
        found, names=[found.names[row] for row in kept], points=points[kept], left_out=left_out, notes=notes
    )
    return usable, incomplete


def _analyse(
    found: Landmarks,
    incomplete: dict[str, np.ndarray],
    options: ShapeOptions,
    settings: Settings,
    folder: Folder,
) -> tuple[dict[str, Any], list[Block]]:
    group, scheme, points = settings.group, options.scheme, found.points
    if not scheme.curves:
        scheme = replace(
            scheme, curves=tuple(Curve(tuple(curve)) for curve in found.curves if len(curve) > 2)
        )
    scheme.check(*points.shape[1:])
    covariates = read_participants(group.table, found.names, id_columns=SPECIMEN)
    if found.comparable_sizes and "centroid_size" not in covariates.table:
        covariates.table["centroid_size"] = centroid_size(points)
    formula = group.formula or default_formula(covariates.table)
    if group.table is None and set(formula_columns(formula)) - set(covariates.table):
        raise InputError(f"The formula '{formula}' needs a table. Name it with --covariates.")
    design = build_design(formula, covariates.table)
    if scheme and options.sliding:
        points = slide(points, scheme)
        folder.save(landmark_table(found.names, found.labels, points), names.TABLE.format(name="slid"))
    shapes = generalised_procrustes(points, scale=not options.keep_size)
    study = ShapeStudy(
        "Size and shape" if options.keep_size else "Shape",
        *(found.names, found.labels, shapes, scheme, design, folder),
        *(group.permutations, settings.seed, group.alpha),
        slid=bool(scheme) and options.sliding,
    )
    summary, sections = analyse_shapes(study)
    if options.weighting:
        sections.append(weighted_section(study, points, incomplete, options.weighting))
    if options.covariance:
        sections.append(known_covariance_section(study, points, options.covariance))
    if options.match_on:
        sections.append(subset_section(study, points, options.match_on))
    blocks = [note(words) for words in (*found.notes, *covariates.notes, *design.notes)]
    if group.table and not study.terms:
        blocks.append(note("Nothing was tested. Name the covariates with --formula."))
    if found.left_out:
        listed = pd.DataFrame({"specimen": list(found.left_out), "reason": list(found.left_out.values())})
        first = "; ".join(f"{name} {reason}" for name, reason in list(found.left_out.items())[:3])
        blocks.append(note(f"Left out, {len(listed)} in all (see left_out.tsv): {first}."))
        blocks.append(table(listed, "Specimens left out.", data=study.save(listed, "left_out")))
    return summary, [section("Input", *blocks), *sections]
