"""Reading the user's own measures, for `commissure glm` and for the setting `group.measures`."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import Analysis
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.exclusions import kept_scans
from commissure.analyses.models.fitting import model_columns
from commissure.analyses.models.inputs import find_maps, is_series, is_table
from commissure.analyses.models.labels import Covariates, as_covariates
from commissure.errors import InputError, did_you_mean
from commissure.io.dataset.patterns import for_side, named_side
from commissure.io.images.maps import Frame, Maps, Source, read_surface_maps, read_volume_maps
from commissure.io.images.volumes import read_volume
from commissure.io.tables.frames import as_numbers
from commissure.io.tables.oddities import some, stray_words, without_codes
from commissure.io.tables.participants import ID_COLUMNS, Participants, match_ids, session_columns
from commissure.io.tables.visits import YEARS, Scan, read_measurements
from commissure.report.sections import Block, methods, section
from commissure.settings.group import BUILT_IN_MESH, Measure
from commissure.stats.design import formula_columns

_REPEAT = re.compile(r"(?<![A-Za-z0-9])(ses|run|acq|rec)-([A-Za-z0-9]+)")


@dataclass(frozen=True)
class Measured:
    """A measure's values, with a row for each of the covariates'."""

    measure: Measure
    covariates: Covariates
    values: pd.DataFrame | Maps


def read_measure(
    measure: Measure,
    sources: Sequence[str | Path],
    subjects: Collection[str] | None = None,
    excluded: Sequence[str] = (),
) -> Measured:
    """A measure of `subjects`, or of everyone who has it, and its covariates from the files `sources`."""
    own, files = None, dict[str, list[Source]]()
    if is_table(measure):
        scans, own = read_measurements(Path(measure.files))
    elif is_series(measure):
        scans, own, files = _series(measure, sources)
    else:
        scans, files = _separate_maps(measure)
    scans, keep, notes = _chosen(scans, subjects, excluded, measure)
    kept = list(compress(scans, keep))
    table = Path(measure.files if is_table(measure) else sources[0]) if own else None
    itself = table and table.resolve()
    covariates = read_covariates([path for path in sources if Path(path).resolve() != itself], kept)
    if own:
        own = own.only(keep)
        covariates = _joined(covariates, as_covariates(own))
    covariates = replace(covariates, notes=list(dict.fromkeys(covariates.notes + notes)))
    if own and is_table(measure):
        return Measured(measure, covariates, own.table)
    by_side = {
        side: {scan.name: [one] for scan, one in zip(kept, compress(paths, keep), strict=True)}
        for side, paths in files.items()
    }
    maps = _read_maps(measure, by_side)
    if measure.smoothing:
        maps.domain.smooth(maps.values, measure.smoothing)
    return Measured(measure, covariates, maps)


def model_measure(analysis: Analysis, measured: Measured) -> list[Block]:
    measure, values = measured.measure, measured.values
    if isinstance(values, pd.DataFrame):
        responses, notes = _responses(measure, values, analysis)
        return model_columns(analysis.noting(notes), responses, jointly=measure.multivariate)

    from commissure.analyses.models.maps import model_maps

    smoothed = methods(f"The maps were smoothed by {measure.smoothing:g} mm FWHM, within the tested region.")
    return [section("Smoothing", smoothed)] * bool(measure.smoothing) + model_maps(analysis, values)


def _separate_maps(measure: Measure) -> tuple[list[Scan], dict[str, list[Source]]]:
    """A scan for each file, and each side's files in that order."""
    found, scans, files = find_maps(measure), list[Scan](), dict[str, list[Source]]()
    for side, people in found.items():
        named = {_scan(person, path, len(paths)): path for person, paths in people.items() for path in paths}
        if scans and set(named) != set(scans):
            lopsided = some(scan.name for scan in set(named) ^ set(scans))
            raise InputError(f"{measure.files} matches only one hemisphere of {lopsided}. Add the other.")
        scans = scans or list(named)
        files[side] = [named[scan] for scan in scans]
    return scans, files


def _scan(person: str, path: Path, count: int) -> Scan:
    """A person's files differ only in these entities, and the last mention of each counts."""
    entities = dict(_REPEAT.findall(str(path)))
    plain = Scan.named(person) if "_ses-" in person else Scan(person, person)
    if count == 1 and "ses" not in entities:
        return plain
    name = "_".join([plain.person, *(f"{key}-{value}" for key, value in entities.items())])
    return Scan(name, plain.person, entities.get("ses"))


def _series(
    measure: Measure, sources: Sequence[str | Path]
) -> tuple[list[Scan], Participants, dict[str, list[Source]]]:
    """One file of everyone's maps, in the order of the table's rows."""
    if not sources:
        raise InputError(
            f"{measure.files} needs a table with a row for each of its maps. Name it with --covariates."
        )
    scans, own = read_measurements(Path(sources[0]), numbered=True)
    order = (
        f"The maps of {Path(measure.files).name} were taken to be in the order of the rows of "
        f"{Path(sources[0]).name}, from {scans[0].name} to {scans[-1].name}."
    )
    files: dict[str, list[Source]] = {
        side: [Frame(path, number, len(scans)) for number in range(len(scans))]
        for side, found in find_maps(measure).items()
        for path in found[""]
    }
    return scans, replace(own, notes=[*own.notes, order]), files


def _chosen(
    scans: list[Scan], subjects: Collection[str] | None, excluded: Sequence[str], measure: Measure
) -> tuple[list[Scan], np.ndarray, list[str]]:
    """The scans under the study's names for their people, which of them to keep, and notes."""
    ours, notes = np.ones(len(scans), bool), []
    if subjects is not None:
        owners = match_ids([scan.person for scan in scans], list(subjects))
        if not any(owners):
            raise InputError(f"Nothing in {measure.files} is of a subject of this study. Check the ids.")
        ours = np.array([owner is not None for owner in owners])
        scans = [
            replace(scan, person=owner or scan.person) for scan, owner in zip(scans, owners, strict=True)
        ]
        if absent := [subject for subject in subjects if subject not in owners]:
            notes.append(f"{Path(measure.files).name} has nothing for {some(absent)}.")
    kept, said = kept_scans(scans, excluded)
    if subjects is not None:  # the workflow has vetted the names, and a measure need not have each visit
        said = said[: int(not kept.all())]
    if not (ours & kept).any():
        raise InputError(f"Everything in {measure.files} is excluded. Shorten the setting exclude.")
    return scans, ours & kept, notes + said


def _joined(covariates: Covariates, own: Covariates) -> Covariates:
    """With the measure's own columns as terms too, and each of its rows a visit."""
    taken = {name.casefold() for name in covariates.table}
    visits = session_columns(own.table)
    added = {name: own.table[name] for name in own.table if name.casefold() not in taken or name in visits}
    table = pd.concat(
        [covariates.table.drop(columns=list(added), errors="ignore"), pd.DataFrame(added)], axis=1
    )
    dictionary = own.dictionary | covariates.dictionary
    return Covariates(table, own.notes + covariates.notes, covariates.people, own.visits, dictionary)


def _read_maps(measure: Measure, files: dict[str, dict[str, list[Source]]]) -> Maps:
    if measure.mesh is None:
        return read_volume_maps(files[""], read_volume(measure.mask) if measure.mask else None)
    built_in = measure.mesh == BUILT_IN_MESH
    if "" in files and not built_in:
        files = {named_side(measure.mesh): files[""]}
    meshes = {side: None if built_in else Path(for_side(measure.mesh, side)) for side in files}
    masks = {side: Path(for_side(measure.mask, side)) for side in files} if measure.mask else None
    return read_surface_maps(files, meshes, masks)


def _responses(measure: Measure, table: pd.DataFrame, analysis: Analysis) -> tuple[pd.DataFrame, list[str]]:
    """The columns to model, and notes on those whose numbers have a word among them."""
    explanatory = {c.casefold() for model in analysis.models.values() for c in formula_columns(model.formula)}
    if len(set(analysis.covariates.owners)) < len(table):
        explanatory |= {name.casefold() for name in session_columns(table)[:1]}
    explanatory |= {YEARS} if "acq_time" in table else set()
    explanatory |= set(ID_COLUMNS) - set(table.select_dtypes("number"))
    numeric = table.select_dtypes("number")
    columns, notes = {}, []
    for name in measure.columns or [name for name in table if name.casefold() not in explanatory]:
        if name in numeric:
            if measure.columns or table[name].notna().any():
                columns[name] = table[name]
        elif name in table and len(words := stray_words(table[name])):
            cells = some(f"'{word}' for {who}" for who, word in words.items())
            notes.append(f"The column '{name}' holds numbers, but has {cells}. That counts as missing.")
            if (numbers := as_numbers(table[name].drop(words.index))) is None:
                raise InputError(f"{measure.files}: the column '{name}' has {cells}. Write n/a there.")
            columns[name] = without_codes(numbers, notes).reindex(table.index)
        elif measure.columns:
            hint = " It holds text." if name in table else did_you_mean(name, numeric)
            raise InputError(f"{measure.files} has no column of numbers named '{name}'.{hint}")
    if not columns:
        raise InputError(f"{measure.files} has no column of numbers to model, besides the formula's own.")
    return pd.DataFrame(columns), notes
