"""A landmark file's usable specimens, and their covariates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.analyses.models.exclusions import kept_scans
from commissure.analyses.models.labels import Covariates, as_covariates
from commissure.analyses.shape.registration import can_complete
from commissure.errors import InputError
from commissure.io.landmarks.specimens import Landmarks
from commissure.io.landmarks.tables import SPECIMEN
from commissure.io.tables.cells import fold_name
from commissure.io.tables.dictionary import Dictionary
from commissure.io.tables.frames import as_numbers
from commissure.io.tables.oddities import some
from commissure.io.tables.participants import ID, ID_COLUMNS, Participants, one_row_each, read_rows
from commissure.io.tables.values import regular_values
from commissure.io.tables.visits import Scan
from commissure.shape import screening
from commissure.shape.procrustes import generalised_procrustes
from commissure.shape.variation import repeatability

_LEAST_REPEATABLE = 0.5  # below which specimens of one name are different animals, as when files were joined
_INDIVIDUAL = {
    fold_name(name) for name in ("individual", "individual_id", "animal", "animal_id", *ID_COLUMNS[:-1])
}
_MISSING = {"na", "n/a", "nan", "?", "-"}
_NAMED = 3  # specimens in a message


def usable_specimens(
    found: Landmarks, source: Path, excluded: Sequence[str], *, reflect: bool, complete: bool
) -> Landmarks:
    """Leave out, with the reason, whatever must not be averaged in.

    With `complete`, specimens whose gaps can be estimated stay, after the others.
    """
    points, notes = found.points.copy(), list(found.notes)
    wanted, said = kept_scans([Scan(name, found.written[name]) for name in found.names], excluded)
    reasons = dict.fromkeys(np.flatnonzero(~wanted), "is excluded")
    gaps = np.isnan(points[..., 0])
    lacking = np.flatnonzero(gaps.any(axis=1) & wanted)
    reasons |= {row: f"lacks landmarks {', '.join(np.array(found.labels)[gaps[row]])}" for row in lacking}
    rows = np.flatnonzero(~gaps.any(axis=1) & wanted)
    flat = screening.degenerate(points[rows]) if points.shape[1] > 2 else np.ones(len(rows), bool)
    reasons |= dict.fromkeys(rows[flat], "has all its landmarks in one point or on one line")
    rows = rows[~flat]
    mirrored = rows[screening.mirrored(points[rows])] if len(rows) else rows
    if not reflect:
        reasons |= dict.fromkeys(mirrored, "is a mirror image of the others; --reflect would mirror it back")
    elif len(mirrored):
        points[mirrored] = screening.reflect(points[mirrored])
        notes.append(f"Mirrored to match the others: {', '.join(found.names[row] for row in mirrored)}.")
    kept = [row for row in range(len(points)) if row not in reasons]
    if complete and len(kept) > 1:
        mean = generalised_procrustes(points[kept]).mean
        kept += [row for row in lacking.tolist() if can_complete(points[row], mean)]
    left_out = found.left_out | {
        found.names[row]: why for row, why in sorted(reasons.items()) if row not in kept
    }
    if len(kept) < 2:
        why = "".join(f" Specimen {name} {reason}." for name, reason in list(left_out.items())[:_NAMED])
        raise InputError(
            f"Shape analysis needs two usable specimens or more, and {source} has {len(kept)}.{why}"
        )
    notes += [words for words in said if not words.startswith("Excluded")]
    return replace(
        found, names=[found.names[row] for row in kept], points=points[kept], left_out=left_out, notes=notes
    )


def specimen_covariates(found: Landmarks, path: Path | None) -> Covariates:
    """A row for each specimen, from the landmark file and the table. `people` are set where rows are replicates."""
    keys, notes = _keys(found)
    table = _own_columns(found, notes)
    dictionary = Dictionary()
    if path:
        rows = read_rows(path, SPECIMEN)
        everyone = list(dict.fromkeys(keys.values()))
        rows.refuse_offset(everyone)
        given, said = rows.of(everyone)
        given = (
            one_row_each(rows.with_ids(given), path, said)
            .reindex([keys[name] for name in found.names])
            .set_axis(table.index)
        )
        table, dictionary = table.assign(**{name: given[name] for name in given}), rows.dictionary
        notes += said
    people = [keys[name] for name in found.names]
    if len(set(people)) == len(people):
        for name in [
            name
            for name in table
            if fold_name(name) in _INDIVIDUAL and table[name].dropna().duplicated().any()
        ][:1]:
            people = table[name].astype(object).fillna(table.index.to_series()).astype(str).tolist()
            notes.append(f"Specimens that share their '{name}' were taken for repeated measurements of one.")
    described = Participants(
        table, notes, people if len(set(people)) < len(people) else None, None, dictionary
    )
    return as_covariates(described)


def _keys(found: Landmarks) -> tuple[dict[str, str], list[str]]:
    """The name under which each specimen of the file is looked up: replicates share theirs."""
    individuals = pd.factorize(pd.Series([found.written[name] for name in found.names]))[0]
    whole = np.isfinite(found.points).all(axis=(1, 2))
    individuals = pd.factorize(individuals[whole])[0]
    if 1 < len(set(individuals)) < len(individuals):
        tangent = generalised_procrustes(found.points[whole]).tangent
        if repeatability(tangent, individuals).overall >= _LEAST_REPEATABLE:
            return found.written, [
                "Specimens of one name are alike, and were taken for replicates of one individual."
            ]
        repeated = some(name for name, written in found.written.items() if name != written)
        words = f"Specimens of one name are too unlike to be replicates, and count as different: {repeated}."
        return {name: name for name in found.written}, [words]
    return found.written, []


def _own_columns(found: Landmarks, notes: list[str]) -> pd.DataFrame:
    """What the landmark file says of its specimens, as Morphologika's labels and groups do."""
    table = found.covariates.loc[found.names].rename_axis(ID)
    columns = {}
    for name, cells in table.items():
        cells = cells.mask(cells.str.casefold().isin(_MISSING)).astype(object)
        numbers = as_numbers(cells)
        standard = name.casefold() if name.casefold() in ("group", "age", "sex") else name
        columns[standard] = cells if numbers is None else numbers
    return regular_values(pd.DataFrame(columns, table.index), Dictionary(), notes)
