"""Covariates for each scan: from tables with a row a person or a visit, sessions.tsv, and the scans' names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from commissure.errors import InputError
from commissure.io.tables.cells import fold_name
from commissure.io.tables.dictionary import read_dictionary
from commissure.io.tables.frames import read_table
from commissure.io.tables.oddities import shifted_by, some
from commissure.io.tables.participants import (
    ID,
    Participants,
    Rows,
    one_row_each,
    read_rows,
    session_columns,
)

SESSION, YEARS = "session", "years"

_FIRST_VISIT = re.compile(
    r"pre(?![a-z])|pre(test|op|treat)|base|bl$|before|screen|placebo|sham|control", re.IGNORECASE
)
_YEAR = pd.Timedelta(days=365.25)
# Without a column of visits, repeated rows are measurements if this share of the rows have a twin. Fewer
# are more likely a mistyped id.
_LEAST_REPEATED = 1 / 3


@dataclass(frozen=True)
class Scan:
    """What has a row of covariates. Scans that share a `visit` are averaged."""

    name: str
    person: str
    session: str | None = None

    @property
    def visit(self) -> str:
        return self.person if self.session is None else f"{self.person}_ses-{self.session}"

    @classmethod
    def named(cls, name: str) -> "Scan":
        """From `sub-01`, `sub-01_ses-2_run-1`, or any other id with or without `_ses-2`."""
        person = name.partition("_")[0] if name.startswith("sub-") else name.partition("_ses-")[0]
        session = re.search(r"_ses-([^_]+)", name)
        return cls(name, person, session[1] if session else None)


def read_visits(tables: Iterable[Path], scans: Sequence[Scan]) -> Participants:
    """A row for each scan. Files named `sub-*_sessions.tsv` count as one table, and later tables prevail.

    Ids match with or without `sub-`, leading zeros and letter case. Someone without a row has only missing
    values. `sex` is M, F or O, `age` is a number, and `group` is a factor even if coded in numbers.
    """
    tables = list(dict.fromkeys(tables))
    own = [path for path in tables if path.name.startswith("sub-") and path.name.endswith("_sessions.tsv")]
    sources = [read_rows(path) for path in tables if path not in own]
    if own := [path for path in own if path.name.partition("_")[0] in {scan.person for scan in scans}]:
        sources.append(_session_rows(own))
    empty = pd.DataFrame(index=pd.Index([scan.name for scan in scans], name=ID))
    found = Participants(empty, [], [scan.person for scan in scans], [scan.visit for scan in scans])
    for rows in sources:
        joined, notes = _join(rows, scans)
        table = found.table.assign(**{name: _prevailing(joined[name], found.table) for name in joined})
        dictionary = found.dictionary | rows.dictionary
        found = replace(found, table=table, notes=found.notes + notes, dictionary=dictionary)
    return _with_time(found, scans)


def read_measurements(path: Path, *, numbered: bool = False) -> tuple[list[Scan], Participants]:
    """A table's own rows, each a measurement. With `numbered`, rows need no ids and none is dropped as a twin."""
    rows = read_rows(path, numbered=numbered)
    table, notes = rows.regular(rows.ids)
    table = rows.with_ids(table) if rows.has_ids else table
    sessions = session_columns(table)[:1] if table.index.has_duplicates else []
    if not numbered:
        table = table[~table.reset_index().duplicated().to_numpy()]
        twins = table.reset_index().duplicated([ID, *sessions], keep=False).to_numpy()
        if twins.any() and (twins.mean() < _LEAST_REPEATED or not rows.has_ids):
            raise InputError(
                f"{path} has rows for {some(table.index[twins])} that differ. Keep one row each, or tell "
                "them apart in a column 'session' or 'visit'."
            )
    labels = table[sessions[0]].map(_label, na_action="ignore") if sessions else [None] * len(table)
    scans = [
        Scan(person, person, None if pd.isna(label) else label)
        for person, label in zip(table.index, labels, strict=True)
    ]
    visits = pd.Series([scan.visit for scan in scans], dtype=object)
    repeats = " (row " + (visits.groupby(visits).cumcount() + 1).astype(str) + ")"
    names = visits.where(~visits.duplicated(keep=False), visits + repeats).tolist()
    scans = [replace(scan, name=name) for scan, name in zip(scans, names, strict=True)]
    found = Participants(
        table.set_axis(pd.Index(names, name=ID)), notes, list(table.index), names, rows.dictionary
    )
    return scans, _with_time(found, scans)


def same_session(first: str, second: str) -> bool:
    return _key(first) == _key(second)


def _join(rows: Rows, scans: Sequence[Scan]) -> tuple[pd.DataFrame, list[str]]:
    """Each scan's row: its visit's, or else what the table says of its person."""
    people = [scan.person for scan in scans]
    table, notes = rows.of(list(dict.fromkeys(people)))
    table = rows.with_ids(table) if rows.has_ids else table
    index = pd.Index([scan.name for scan in scans], name=ID)
    wanted = [None if scan.session is None else _key(scan.session) for scan in scans]
    keys = {name: table[name].map(_key, na_action="ignore") for name in session_columns(table)}
    is_long = table.index.has_duplicates or rows.of_visits
    if not (is_long and keys and any(wanted)):
        return one_row_each(table, rows.path, notes).reindex(people).set_axis(index), notes

    column = max(keys, key=lambda name: keys[name].isin(wanted).sum())
    ours, theirs = set(filter(None, wanted)), set(keys[column].dropna())
    if ours.isdisjoint(theirs) or shifted_by(ours, theirs):
        mismatch = (
            f"The scans' sessions are {some(sorted(ours))}, but the column '{column}' of {rows.path} has "
            f"{some(sorted(theirs))}. Give it a column 'session' with the labels of the files."
        )
        if not ours.isdisjoint(theirs):  # some would get the row of the visit before or after
            raise InputError(mismatch)
        notes.append(mismatch)
        merged = one_row_each(table, rows.path, notes).drop(columns=list(keys))
        return merged.reindex(people).set_axis(index), notes
    by_visit = table.set_axis(pd.MultiIndex.from_arrays([table.index, keys[column].fillna("")]))
    by_visit = by_visit[~by_visit.reset_index(names=["_person", "_visit"]).duplicated().to_numpy()]
    if by_visit.index.has_duplicates:
        person, visit = by_visit.index[by_visit.index.duplicated()][0]
        raise InputError(f"{rows.path} has two rows for {person} with the {column} {visit}. Keep one.")
    asked = pd.MultiIndex.from_arrays([people, [key or "" for key in wanted]])
    joined = by_visit.reindex(asked).set_axis(index)
    by_person = table.groupby(level=0)
    for name in table.columns[(by_person.nunique() <= 1).all() & table.index.has_duplicates]:
        if name not in keys:
            joined[name] = by_person[name].first().reindex(people).to_numpy()
    absent = ~asked.isin(by_visit.index) & pd.Index(people).isin(table.index)
    if absent.any():
        visits = some(scan.visit for scan, lacks in zip(scans, absent, strict=True) if lacks)
        notes.append(f"{rows.path.name} has no row for {visits}.")
    return joined, notes


def _session_rows(paths: Sequence[Path]) -> Rows:
    """Each person's sessions.tsv, as one table."""
    parts = [read_table(path, expected=("age", "group", "acq_time"), text=["session_id"]) for path in paths]
    notes = [note for part in parts for note in part.attrs.pop("notes")]
    for path, part in zip(paths, parts, strict=True):
        if not session_columns(part):
            raise InputError(f"{path} has no column session_id. Add one, with values such as ses-1.")
    table = pd.concat(parts, ignore_index=True).drop(columns=ID, errors="ignore").infer_objects()
    for name in table.columns[[kind.kind not in "iuf" for kind in table.dtypes]]:
        table[name] = table[name].map(_text, na_action="ignore")  # one file's word among others' numbers
    ids = [path.name.partition("_")[0] for path, part in zip(paths, parts, strict=True) for _ in part.index]
    dictionary = read_dictionary(paths[0].parents[1] / "sessions.json", table.columns, notes)
    dictionary |= read_dictionary(paths[0].with_suffix(".json"), table.columns, notes)
    return Rows(Path("sub-*_sessions.tsv"), ids, table, dictionary, notes, of_visits=True)


def _prevailing(later: pd.Series, earlier: pd.DataFrame) -> pd.Series:
    """Where a later table has no value, an earlier one's holds only for a column that it lacks wholly."""
    return earlier[later.name] if later.name in earlier and later.isna().all() else later


def _with_time(found: Participants, scans: Sequence[Scan]) -> Participants:
    """With `session` from the scans' names, and `years` since each person's first `acq_time`."""
    table, taken = found.table.copy(), {fold_name(name): name for name in found.table}
    labels = pd.Series([scan.session for scan in scans], table.index, dtype=object)

    def changes(values: pd.Series) -> bool:
        return bool((values.groupby(found.owners).nunique() > 1).any())

    name = taken.get(SESSION, SESSION)
    if name not in table or (changes(labels) and not changes(table[name])):
        if labels.notna().any():
            table[name] = _in_order(labels)
    elif table[name].dtype.kind not in "iuf":
        table[name] = _in_order(table[name])
    if "acq_time" in table and YEARS not in taken:
        times = pd.to_datetime(table["acq_time"].astype(str), format="ISO8601", errors="coerce", utc=True)
        if times.notna().any():
            table[YEARS] = (times - times.groupby(found.owners).transform("min")) / _YEAR
    return replace(found, table=table)


def _in_order(labels: pd.Series) -> pd.Categorical:
    """A baseline comes first, and ses-2 before ses-10."""

    def rank(label: str) -> tuple[bool, str]:
        padded = re.sub(r"\d+", lambda number: number[0].zfill(12), label.casefold())
        return not _FIRST_VISIT.match(_label(label)), padded

    return pd.Categorical(labels, sorted(labels.dropna().unique(), key=rank), ordered=True)


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _label(value: object) -> str:
    return re.sub(r"^ses[-_]", "", _text(value), flags=re.IGNORECASE)


def _key(value: object) -> str:
    """A session's label without its prefix, letter case, punctuation or leading zeros."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[^\w.]|_", "", _label(value).casefold()))
