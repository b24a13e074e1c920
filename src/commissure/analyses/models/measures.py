"""Models of the user's own measures, for `commissure glm` and for the setting `group.measures`."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import pandas as pd

from commissure.analyses.models.fitting import Analysis, model_columns
from commissure.analyses.models.inputs import BySide, find_maps, is_table
from commissure.analyses.models.maps import model_maps
from commissure.errors import InputError, did_you_mean
from commissure.io.dataset.patterns import for_side, named_side
from commissure.io.images.maps import Maps, read_surface_maps, read_volume_maps
from commissure.io.images.volumes import read_volume
from commissure.io.tables.participants import match_ids, read_participants
from commissure.report.sections import Block, methods, section
from commissure.settings.group import BUILT_IN_MESH, Measure
from commissure.stats.design import formula_columns


def model_measure(
    measure: Measure, prepare: Callable[[Sequence[str]], Analysis], subjects: Collection[str] | None = None
) -> list[Block]:
    """Read a measure, of `subjects` or of everyone who has it, and fit the models of `prepare(ids)`."""
    if is_table(measure):
        found = read_participants(measure.files, subjects)
        analysis = prepare(list(found.table.index)).noting(found.notes)
        return model_columns(analysis, _columns(measure, found.table, analysis), jointly=measure.multivariate)

    files, notes = find_maps(measure), []
    if subjects is not None:
        files = {side: _of_subjects(people, subjects, measure) for side, people in files.items()}
    people = next(iter(files.values()))
    if absent := [subject for subject in subjects or () if subject not in people]:
        notes.append(f"No file matches for {', '.join(absent)}.")
    if repeated := [person for person, own in people.items() if len(own) > 1]:
        notes.append(f"Several maps of one person were averaged: {', '.join(repeated)}.")
    analysis = prepare(list(people)).noting(notes)
    maps = _read_maps(measure, files)
    if not measure.smoothing:
        return model_maps(analysis, maps)
    maps.domain.smooth(maps.values, measure.smoothing)
    smoothed = methods(f"The maps were smoothed by {measure.smoothing:g} mm FWHM, within the tested region.")
    return [section("Smoothing", smoothed), *model_maps(analysis, maps)]


def _of_subjects(people: dict[str, list[Path]], subjects: Collection[str], measure: Measure) -> dict:
    owners = match_ids(list(people), list(subjects))
    chosen: dict[str, list[Path]] = {}
    for owner, files in zip(owners, people.values(), strict=True):
        if owner:
            chosen.setdefault(owner, []).extend(files)
    if not chosen:
        raise InputError(f"None of the files {measure.files} is of a subject of this study. Check the ids.")
    return chosen


def _read_maps(measure: Measure, files: BySide) -> Maps:
    if measure.mesh is None:
        return read_volume_maps(files[""], read_volume(measure.mask) if measure.mask else None)
    built_in = measure.mesh == BUILT_IN_MESH
    if "" in files and not built_in:
        files = {named_side(measure.mesh): files[""]}
    meshes = {side: None if built_in else Path(for_side(measure.mesh, side)) for side in files}
    masks = {side: Path(for_side(measure.mask, side)) for side in files} if measure.mask else None
    return read_surface_maps(files, meshes, masks)


def _columns(measure: Measure, table: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    explanatory = {c.casefold() for model in analysis.models.values() for c in formula_columns(model.formula)}
    numeric = list(table.select_dtypes("number"))
    for name in measure.columns:
        if name not in numeric:
            hint = (
                " Write n/a where a value is not a number." if name in table else did_you_mean(name, numeric)
            )
            raise InputError(f"{measure.files} has no column of numbers named '{name}'.{hint}")
    chosen = measure.columns or [
        name for name in numeric if name.casefold() not in explanatory and table[name].notna().any()
    ]
    if not chosen:
        raise InputError(f"{measure.files} has no column of numbers to model, besides the formula's own.")
    return table[list(dict.fromkeys(chosen))]
