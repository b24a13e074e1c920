"""Tables as people save them, and tables for people to open."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.tables.cells import NUMBERS, Rows, fold_name, read_cells
from commissure.io.tables.rows import write_rows

TABLE_SUFFIXES = (".tsv", ".csv", ".xlsx", ".txt")

_MISSING = {
    *("", "n/a", "na", "n.a.", "n.a", "nan", "null", "<na>", "-", "--", "–", "—", ".", "?"),
    *("#n/a", "#na", "#div/0!", "#null!", "#num!", "#ref!", "#value!"),
}


def read_table(path: PathLike, *, expected: Collection[str] = (), text: Collection[str] = ()) -> pd.DataFrame:
    """Read a TSV, CSV or xlsx table, whatever its encoding, separator and decimal mark.

    Title rows, empty rows and stray spaces go, and n/a in its usual spellings becomes NaN. A column of
    nothing but numbers becomes numeric unless it is named in `text`, as ids should be.

    `expected` names columns that may be there. They mark the header row and the sheet, and come back
    spelt as given here whatever their letter case or spacing in the file, as do those in `text`.
    What had to be interpreted is listed in the result's `attrs["notes"]`.
    """
    path = Path(path)
    known = {fold_name(name): name for name in (*expected, *text)}
    notes: list[str] = []
    rows, separator = read_cells(path, known, notes)
    columns = _columns(rows, path, known)
    measures = {name: cells for name, cells in columns.items() if name not in text}
    marks = {name: _decimal_marks(cells) for name, cells in measures.items()}
    usual = _usual_mark(marks.values(), measures.values(), separator)
    table = {}
    for name, cells in columns.items():
        possible = marks.get(name, "")
        mark = possible if len(possible) < 2 else _settle_mark(cells, usual)
        if mark:
            table[name] = _numbers(cells, mark)
            continue
        if possible:
            example = next(cell for cell in cells if cell and re.search("[.,]", cell))
            doubt = (
                f"{path}: in the column '{name}', the mark in '{example}' could set off decimals or "
                "thousands. Save the numbers with a decimal point and nothing between the thousands."
            )
            if name in expected:
                raise InputError(doubt)
            notes.append(doubt)
        table[name] = pd.Series([np.nan if cell is None else cell for cell in cells], dtype=object)
    result = pd.DataFrame(table)
    result.attrs["notes"] = notes
    return result


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write a TSV without the index, with n/a for what is missing and ten significant digits.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `read_table` removes.
    """
    cells = table.astype(object).where(table.notna(), None)
    write_rows([str(name) for name in table.columns], cells.to_numpy().tolist(), path)


def as_numbers(values: pd.Series) -> pd.Series | None:
    """A column of text as numbers, if all of it is and its decimal mark is beyond doubt."""
    cells = [None if pd.isna(cell) else str(cell) for cell in values]
    marks = _decimal_marks(cells)
    mark = marks if len(marks) < 2 else _settle_mark(cells, "")
    return _numbers(cells, mark).set_axis(values.index).rename(values.name) if mark else None


def one_spelling(values: pd.Series, notes: list[str]) -> pd.Series:
    """Levels that differ only in letter case, or in what joins their words, take their commonest spelling."""

    def folded(level: str) -> str:
        return re.sub(r"(?<=[^\W\d_])[ _-](?=[^\W_])", "", level.casefold())

    commonest: dict[str, str] = {}
    for level in values.value_counts().index:
        if (kept := commonest.setdefault(folded(level), level)) != level:
            notes.append(f"In the column '{values.name}', '{level}' was read as '{kept}'.")
    return values.map(lambda level: commonest[folded(level)], na_action="ignore")


def _columns(rows: Rows, path: Path, known: dict[str, str]) -> dict[str, list[str | None]]:
    header, *body = rows
    body = [row for row in body if row != header]
    for row in body:
        if any(row[len(header) :]):
            raise InputError(
                f"{path}: the row that starts with '{row[0]}' has {len(row)} values for {len(header)} "
                "columns. Put values with a separator or a decimal comma in quotes, or save as xlsx."
            )
    columns: dict[str, list[str | None]] = {}
    for position, title in enumerate(header):
        cells = [row[position] if position < len(row) else "" for row in body]
        if not title and not any(cells):
            continue
        name = known.get(fold_name(title), title or f"column_{position + 1}")
        values = [None if cell.casefold() in _MISSING else cell for cell in cells]
        if columns.setdefault(name, values) != values:
            raise InputError(f"{path} has two different columns named '{name}'. Rename or remove one.")
    return columns


def _decimal_marks(cells: Sequence[str | None]) -> str:
    """The decimal marks under which every cell is a number."""
    return "".join(m for m, form in NUMBERS.items() if all(form.fullmatch(cell) for cell in cells if cell))


def _usual_mark(marks: Collection[str], columns: Collection[Sequence[str | None]], separator: str) -> str:
    """The decimal mark of the columns that leave no doubt, or else the one that goes with the separator."""
    certain = {m for m, cells in zip(marks, columns, strict=True) if len(m) == 1 and any(cells)}
    if certain:
        return "".join(sorted(certain))
    return ";" if separator == ";" else ""


def _settle_mark(cells: Sequence[str | None], usual: str) -> str:
    """The mark of a column that reads both ways, such as 1,234; empty if the file does not tell."""
    written = set(re.findall("[.,]", "".join(filter(None, cells))))
    if not written or (written == {"."} and "," not in usual):
        return "."
    if written == {","} and usual in (",", ";"):
        return ","
    return ""


def _numbers(cells: Sequence[str | None], mark: str) -> pd.Series:
    plain = str.maketrans({" ": "", "'": "", ".": "", ",": ""} | {mark: "."})
    digits = [cell.translate(plain) if cell else "nan" for cell in cells]
    whole = bool(digits) and all(re.fullmatch(r"[+-]?\d{1,18}", cell) for cell in digits)
    return pd.Series([(int if whole else float)(cell) for cell in digits], dtype=int if whole else float)
