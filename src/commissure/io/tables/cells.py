"""From a text table or a workbook, however it was saved, to rows of text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from commissure.errors import InputError
from commissure.io.tables.rows import FORMULA_STARTS
from commissure.io.texts import decode, read_content

Rows = list[list[str]]

_EXPONENT = r"(?:[eE][+-]?\d+)?"
# Numbers by their decimal mark, with or without marks between the thousands.
NUMBERS = {
    ".": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[,' ]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}|[+-]?[Ii]nf"
    ),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[.' ]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}"),
}


def read_cells(path: Path, known: Collection[str], notes: list[str]) -> tuple[Rows, str]:
    """The rows from the header on, and the separator. `known` holds folded names that mark the header."""
    content = read_content(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        rows, separator = _sheet_rows(content, path, known), ""
    else:
        decoded = decode(content, path, notes)
        if re.search(r"[\x00-\x08]", decoded):
            raise InputError(f"{path} is not a text table. Save it as TSV, CSV or xlsx.")
        rows, separator = _split(decoded, known)
    if not rows:
        raise InputError(f"{path} is empty. It needs a row of column names, then the values.")
    rows = rows[_header_row(rows, known) :]
    if all(_is_number(cell) for cell in rows[0] if cell):
        raise InputError(f"{path} starts with numbers. Add a first row that names the columns.")
    return rows, separator


def fold_name(name: str) -> str:
    """A column's name without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _split(text: str, known: Collection[str]) -> tuple[Rows, str]:
    """Split by the separator that gives the most rows as wide as the header; the file's name may lie."""
    separators = "\t;,|"
    if declared := re.match(r'"?sep=(.)"?\n', text):
        separators, text = declared[1], text[declared.end() :]

    def fitness(rows: Rows) -> tuple[bool, int]:
        if not rows:
            return False, 0
        start = _header_row(rows, known)
        header = rows[start]
        if len(header) < 2 or all(_is_number(cell) for cell in header if cell):
            return False, 0
        return _names_known(header, known), sum(len(row) == len(header) for row in rows[start:])

    candidates = [(_parse(text, separator), separator) for separator in separators]
    best = max(candidates, key=lambda candidate: fitness(candidate[0]))
    lines = candidates[0][0]
    if fitness(best[0])[1] and (fitness(best[0])[0] or not any(_names_known(row, known) for row in lines)):
        return best
    words = [row[0].split() for row in lines]
    aligned = len({len(row) for row in words}) == 1 and len(words) > 1
    if aligned and any(_is_number(cell) for cell in words[1]) and all(len(row) == 1 for row in lines):
        return words, " "
    return lines, "\t"


def _parse(text: str, separator: str) -> Rows:
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # a stray quotation mark must not swallow the rows after it
        rows = [
            [re.sub(r'^\s*"(.*)"\s*$', r"\1", c) for c in line.split(separator)] for line in text.split("\n")
        ]
    return _tidy(rows)


def _tidy(rows: Rows) -> Rows:
    cleaned = ([_clean(cell) for cell in row] for row in rows)
    return [row for row in cleaned if any(row)]


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\u2212", "-")
    cell = " ".join(cell.split())
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell


def _sheet_rows(content: bytes, path: Path, known: Collection[str]) -> Rows:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that are not read
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise InputError(f"{path} is not an xlsx workbook, or is damaged. Save it as xlsx or CSV.") from None
    sheets = {
        sheet.title: rows
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
        and (rows := _tidy([[_cell_text(value) for value in row] for row in sheet.values]))
    }

    def fitness(rows: Rows) -> tuple[int, bool]:
        return sum(fold_name(cell) in known for cell in rows[_header_row(rows, known)]), len(rows) > 1

    best = max(map(fitness, sheets.values()), default=None)
    titles = [title for title, rows in sheets.items() if fitness(rows) == best]
    if len(titles) > 1:
        raise InputError(f"{path} has several sheets that could be meant: {', '.join(titles)}. Keep one.")
    return sheets[titles[0]] if titles else []


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, float):
        # The exponent tells a stored 1.234 from text in which the point might set off thousands.
        plain = str(int(value)) if value.is_integer() else repr(value)
        return f"{plain}e0" if "." in plain and NUMBERS[","].fullmatch(plain) else plain
    return "" if value is None else str(value)


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMBERS.values())


def _names_known(row: list[str], known: Collection[str]) -> bool:
    return any(fold_name(cell) in known for cell in row)


def _header_row(rows: Rows, known: Collection[str]) -> int:
    """The first row that is about as full as the table is wide, and names a known column if any does."""
    filled = [sum(map(bool, row)) for row in rows[:200]]
    usual = max(Counter(filled).items(), key=lambda item: item[::-1])[0]
    full = [number for number, count in enumerate(filled[:30]) if 2 * count > usual] or [0]
    named = [sum(fold_name(cell) in known for cell in rows[number]) for number in full]
    if max(named):
        return full[named.index(max(named))]
    first = full[0]
    # A title with a separator in it is narrower than the header under it, which holds no numbers.
    for number in full[1:]:
        if filled[first] >= usual - 1 or any(map(_is_number, rows[number])):
            break
        first = number
    return first
