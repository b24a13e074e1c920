"""The table of participants: finding it, matching it to the scans, and making its values regular."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.tables.cells import fold_name
from commissure.io.tables.frames import TABLE_SUFFIXES, one_spelling, read_table

ID = "participant_id"

ID_COLUMNS = (ID, "participant", "subject_id", "subject", "sub_id", "subj_id", "subj", "sub", "id")
_SESSION_COLUMNS = {"session", "sessionid", "ses", "visit", "timepoint"}
_STANDARD = ("group", "age", "sex")
_SEXES = {
    **dict.fromkeys(("m", "male", "man", "boy"), "M"),
    **dict.fromkeys(("f", "female", "woman", "girl"), "F"),
    **dict.fromkeys(("o", "other"), "O"),
    **dict.fromkeys(("u", "unknown", "missing"), None),
}
_YEARS = r"(\d+(?:[.,]\d+)?)"
_AGE = re.compile(rf"(?:[>≥]=?)? ?{_YEARS}(?: ?[-–] ?{_YEARS})? ?\+? ?(?:y|yo|yrs?|years?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Participants:
    """Covariates with one row for each id asked for, indexed by `participant_id`."""

    table: pd.DataFrame
    notes: list[str]  # what was interpreted or is missing, as sentences for the report


def find_participants(folder: PathLike) -> Path | None:
    """The dataset's `participants.tsv`, or else its `participants` table in another format."""
    found = sorted(
        path
        for path in Path(folder).glob("[Pp]*")
        if path.stem.casefold() == "participants" and path.suffix.casefold() in TABLE_SUFFIXES
    )
    found = [path for path in found if path.name == "participants.tsv"] or found
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one of them.")
    return found[0] if found else None


def read_participants(
    path: PathLike | None, ids: Iterable[str] | None = None, *, id_columns: Sequence[str] = ID_COLUMNS
) -> Participants:
    """The covariates of the people in `ids`, such as `sub-01`, or else of everyone under the table's ids.

    Ids match with or without `sub-`, leading zeros and letter case. Someone without a row has only
    missing values, and without a table (`path` is None) there are no columns. `sex` is M, F or O and is
    taken from `gender` if need be, `age` is a number, and `group` is a factor even if coded in numbers.
    """
    wanted = None if ids is None else list(dict.fromkeys(ids))
    if path is None:
        return Participants(pd.DataFrame(index=pd.Index(wanted or [], name=ID)), [])
    path = Path(path)
    table = read_table(path, expected=(*_STANDARD, "gender"), text=id_columns)
    notes = list(table.attrs.pop("notes"))
    id_column = next((name for name in id_columns if name in table), table.columns[0])
    if id_column not in id_columns:
        table = read_table(path, expected=(*_STANDARD, "gender"), text=[id_column])
        notes.append(
            f"{path.name} has no column {id_columns[0]}, so its first column, '{id_column}', gave the ids."
        )
    table = table[table[id_column].notna()]
    written = list(table.pop(id_column))
    if wanted is None:
        wanted = list(dict.fromkeys(written))
    owners = match_ids(written, wanted)
    if wanted and not any(owners):
        raise InputError(
            f"No id in {path} ({_some(written) or 'it has no rows'}) matches a subject ({_some(wanted)}). "
            f"Give it a column {id_columns[0]} with the subjects' names."
        )
    table = table.set_axis(pd.Index(owners, name=ID))[[owner is not None for owner in owners]]
    table = _one_row_each(_regular_values(table, notes), path, notes)
    if absent := [name for name in wanted if name not in table.index]:
        notes.append(f"{path.name} has no row for {_some(absent)}.")
    table = table.reindex(pd.Index(wanted, name=ID))
    table.attrs.clear()
    return Participants(table, notes)


def match_ids(written: Sequence[str], ids: Sequence[str]) -> list[str | None]:
    """For each id as someone wrote it, the one of `ids` that it means, if exactly one is closest."""
    owners: list[str | None] = [None] * len(written)
    spellings: tuple[Callable[[str], str], ...] = (str, _label, _letters_and_digits, _without_zeros)
    for spelling in spellings:
        candidates: dict[str, list[str]] = {}
        for name in ids:
            candidates.setdefault(spelling(name), []).append(name)
        # With a row of their own for sub-01, a row for sub-1 is about somebody else.
        taken = set(owners) if spelling in spellings[2:] else set()
        for row, name in enumerate(written):
            found = candidates.get(spelling(name), [])
            if owners[row] is None and len(found) == 1 and found[0] not in taken:
                owners[row] = found[0]
    return owners


def default_formula(table: pd.DataFrame) -> str:
    """Those of group, age and sex that the table has and that vary, or else the mean alone."""
    return " + ".join(name for name in _STANDARD if name in table and table[name].nunique() > 1) or "1"


def average_by_person(ids: Sequence[str], values: np.ndarray) -> tuple[list[str], np.ndarray, list[str]]:
    """Average the rows of `values`, (scans, ...), that share an id, so that each person counts once.

    Returns the people in order of first appearance, their means, and notes for the report.
    """
    scans: dict[str, list[int]] = {}
    for row, name in enumerate(ids):
        scans.setdefault(name, []).append(row)
    values = np.asarray(values)
    if len(scans) == len(ids):
        return list(scans), values, []
    repeated = [name for name, rows in scans.items() if len(rows) > 1]
    note = f"Several scans of one person were averaged, so that each counts once: {_some(repeated)}."
    return list(scans), np.stack([values[rows].mean(axis=0) for rows in scans.values()]), [note]


def _label(name: str) -> str:
    return re.sub(r"^(sub[-_ ]|sub(?=\d))+", "", name, flags=re.IGNORECASE)


def _letters_and_digits(name: str) -> str:
    return fold_name(unicodedata.normalize("NFKD", re.sub(r"(?<=\d)\.0$", "", _label(name))))


def _without_zeros(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", _letters_and_digits(name))


def _some(names: Iterable[object], most: int = 10) -> str:
    listed = [str(name) for name in dict.fromkeys(names)]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def _regular_values(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    columns = {}
    for name, values in table.items():
        if name == "age":
            values = _ages(values, notes)
        elif name in ("sex", "gender", "group") and values.dtype.kind in "iuf":
            if values.nunique() > 1:
                notes.append(f"The numbers in the column '{name}' were taken as names of categories.")
            values = values.map(lambda code: f"{code:g}", na_action="ignore")
        elif name in ("sex", "gender"):
            values = one_spelling(
                values.map(lambda s: _SEXES.get(s.casefold(), s), na_action="ignore"), notes
            )
        elif values.dtype.kind not in "iuf":
            values = one_spelling(values, notes)
        columns[name] = values.array
    if "gender" in columns and pd.isna(columns.get("sex", np.array([]))).all():
        columns["sex"] = columns["gender"]
        notes.append("The column 'gender' stands for sex.")
    return pd.DataFrame(columns, index=table.index)


def _ages(values: pd.Series, notes: list[str]) -> pd.Series:
    """Years from "89+", "34 years" or "20-25" (its middle). Codes such as -1 and 999 are missing."""
    years, read, unread = [], [], []
    for name, value in values.items():
        age = value
        if isinstance(value, str):
            match = _AGE.fullmatch(value)
            age = np.mean([float(x.replace(",", ".")) for x in match.groups() if x]) if match else -1
            if match and match[1] != value:
                read.append(f"'{value}' as {age:g}")
        if age < 0 or age in (999, 9999):
            unread.append(f"{name} ('{value}')")
            age = np.nan
        years.append(age)
    if read:
        notes.append(f"Ages were read as numbers: {_some(read)}.")
    if unread:
        notes.append(f"These are not ages in years, and count as missing: {_some(unread)}.")
    return pd.Series(years, index=values.index, name=values.name, dtype=float)


def _one_row_each(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    repeated = table.index[table.index.duplicated()]
    if not len(repeated):
        return table
    people = table.groupby(level=0, sort=False)
    differs, merged = people.nunique() > 1, people.first()
    sessions = [name for name in table if fold_name(name) in _SESSION_COLUMNS]
    for name in differs.columns[differs.any()]:
        who = differs.index[differs[name]]
        if not sessions:
            raise InputError(f"{path} has rows for {_some(who)} that differ in '{name}'. Keep one row each.")
        if table[name].dtype.kind in "iuf":
            merged[name], outcome = people[name].mean(), "was averaged"
        else:
            merged[name], outcome = merged[name].mask(differs[name]), "counts as missing"
        if name not in sessions:
            notes.append(f"'{name}' differs between the sessions of {_some(who)}, and {outcome}.")
    notes.append(f"{path.name} has several rows for {_some(repeated)}, which were merged.")
    return merged
