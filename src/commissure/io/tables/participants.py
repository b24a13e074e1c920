"""The table of participants: finding it, matching it to the scans, and making its values regular."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.tables.cells import fold_name
from commissure.io.tables.dictionary import Dictionary, read_dictionary
from commissure.io.tables.frames import TABLE_SUFFIXES, as_numbers, read_table
from commissure.io.tables.oddities import shifted_by, some, summary_rows
from commissure.io.tables.values import regular_values

ID = "participant_id"

ID_COLUMNS = (ID, "participant", "subject_id", "subject", "sub_id", "subj_id", "subj", "sub", "id")
_SESSION_COLUMNS = (
    *("session", "sessionid", "ses", "visit", "visitid", "viscode", "timepoint", "tp", "wave", "occasion"),
    *("eventname", "redcapeventname", "time"),
)
_STANDARD = ("group", "age", "sex")


@dataclass(frozen=True)
class Participants:
    """Covariates with one row for each id asked for: a person's, or a scan's."""

    table: pd.DataFrame
    notes: list[str]  # what was interpreted or is missing, as sentences for the report
    people: list[str] | None = None  # whose each row is, where rows are scans
    visits: list[str] | None = None  # and of which visit
    dictionary: Dictionary = field(default_factory=Dictionary)

    @property
    def owners(self) -> np.ndarray:
        return np.array(self.people or self.table.index, dtype=object)

    def only(self, keep: np.ndarray) -> "Participants":
        """The rows that `keep`, a boolean for each, marks."""
        people, visits = (one and list(compress(one, keep)) for one in (self.people, self.visits))
        return replace(self, table=self.table[keep], people=people, visits=visits)


@dataclass(frozen=True)
class Rows:
    """A table of people as it was written, less its totals."""

    path: Path
    ids: list[str]
    table: pd.DataFrame
    dictionary: Dictionary
    notes: list[str]
    has_ids: bool = True  # in a column that is named so
    of_visits: bool = False  # even if nobody has two rows
    id_column: str = ID

    def with_ids(self, table: pd.DataFrame) -> pd.DataFrame:
        """With its index as a column too, so that a formula can call the ids what the file does."""
        return table if self.id_column == ID else table.assign(**{self.id_column: table.index.astype(object)})

    def of(self, wanted: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
        """The regular rows of these people, indexed by them, and all notes."""
        owners = match_ids(self.ids, wanted)
        if wanted and not any(owners):
            raise InputError(
                f"No id in {self.path} ({some(self.ids) or 'it has no rows'}) matches a subject "
                f"({some(wanted)}). Give it a column {ID} with the subjects' names."
            )
        table, notes = self.regular(owners)
        absent = [name for name in wanted if name not in table.index]
        unused = [name for name, owner in zip(self.ids, owners, strict=True) if owner is None]
        if absent and unused and len(set(self.ids)) == len(wanted):
            self.refuse_offset(wanted)
        if absent:
            others = f" Its rows for {some(unused)} match nobody." if unused else ""
            notes.append(f"{self.path.name} has no row for {some(absent)}.{others}")
        return table, notes

    def regular(self, owners: Sequence[str | None]) -> tuple[pd.DataFrame, list[str]]:
        """The rows that have an owner, with regular values, and all notes."""
        notes = list(self.notes)
        table = self.table.set_axis(pd.Index(owners, name=ID))[[owner is not None for owner in owners]]
        return regular_values(table, self.dictionary, notes), notes

    def refuse_offset(self, wanted: Sequence[str]) -> None:
        """Ids that count from 0 beside ids that count from 1 would nearly all match, each the wrong row."""
        if shift := shifted_by(wanted, self.ids):
            raise InputError(
                f"The ids run from {wanted[0]} to {wanted[-1]}, but those of {self.path} from {self.ids[0]} to "
                f"{self.ids[-1]}. They would match if shifted by {shift:+d}, so each may get another's row. "
                "Number both alike, or add rows for those who lack one."
            )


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


def read_rows(path: Path, id_columns: Sequence[str] = ID_COLUMNS, *, numbered: bool = False) -> Rows:
    """Without a column of ids, the first gives them, or with `numbered` the rows' numbers."""
    expected = (*_STANDARD, "gender")
    table = read_table(path, expected=expected, text=id_columns)
    notes = list(table.attrs.pop("notes"))
    id_column = next((name for name in id_columns if name in table), table.columns[0])
    has_ids = id_column in id_columns
    if not has_ids and numbered:
        table[id_column := ID] = [f"row {number}" for number in range(1, len(table) + 1)]
    elif not has_ids:
        table = read_table(path, expected=expected, text=[id_column])
        table.attrs.clear()
        notes.append(
            f"{path.name} has no column {id_columns[0]}, so its first column, '{id_column}', gave the ids."
        )
    if nameless := int(table[id_column].isna().sum()):
        notes.append(f"Rows of {path.name} without an id were left out: {nameless}.")
    table = table[table[id_column].notna()]
    ids = table.pop(id_column)
    if len(ids) and (totals := summary_rows(ids, table)).any():
        notes.append(f"These rows of {path.name} were taken for summaries and left out: {some(ids[totals])}.")
        table, ids = _numbers_again(table[~totals]), ids[~totals]
    dictionary = read_dictionary(path.with_suffix(".json"), table.columns, notes)
    return Rows(path, list(ids), table, dictionary, notes, has_ids, id_column=id_column)


def session_columns(table: pd.DataFrame) -> list[str]:
    """The columns that may tell a person's visits apart, the likeliest first."""
    names = {fold_name(name): name for name in table}
    return [names[known] for known in _SESSION_COLUMNS if known in names]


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
    note = f"Several scans of one person were averaged, so that each counts once: {some(repeated)}."
    return list(scans), np.stack([values[rows].mean(axis=0) for rows in scans.values()]), [note]


def _label(name: str) -> str:
    return re.sub(r"^(sub[-_ ]|sub(?=\d))+", "", name, flags=re.IGNORECASE)


def _letters_and_digits(name: str) -> str:
    return fold_name(unicodedata.normalize("NFKD", re.sub(r"(?<=\d)\.0$", "", _label(name))))


def _without_zeros(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", _letters_and_digits(name))


def _numbers_again(table: pd.DataFrame) -> pd.DataFrame:
    """A summary such as "41.2 ± 9.8" makes text of a column that is all numbers without it."""
    numbers = {name: as_numbers(cells) for name, cells in table.select_dtypes(exclude="number").items()}
    return table.assign(**{name: values for name, values in numbers.items() if values is not None})


def one_row_each(table: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Merge the rows of a person. They may differ only if a column says that they are visits."""
    repeated = table.index[table.index.duplicated()]
    if not len(repeated):
        return table
    people = table.groupby(level=0, sort=False)
    differs, merged = people.nunique() > 1, people.first()
    sessions = session_columns(table)
    for name in differs.columns[differs.any()]:
        who = differs.index[differs[name]]
        if not sessions:
            raise InputError(f"{path} has rows for {some(who)} that differ in '{name}'. Keep one row each.")
        if table[name].dtype.kind in "iuf":
            merged[name], outcome = people[name].mean(), "was averaged"
        else:
            merged[name], outcome = merged[name].mask(differs[name]), "counts as missing"
        if name not in sessions:
            notes.append(f"'{name}' differs between the sessions of {some(who)}, and {outcome}.")
    notes.append(f"{path.name} has several rows for {some(repeated)}, which were merged.")
    return merged
