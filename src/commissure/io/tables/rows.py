"""Writing TSV, and reading our own back, without the time that importing pandas takes."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from commissure.io.atomic import PathLike, write_text

FORMULA_STARTS = "=", "+", "-", "@"


def write_rows(header: Sequence[str], rows: Iterable[Sequence[Any]], path: PathLike) -> None:
    """Missing values become n/a, and text that a spreadsheet would run as a formula gets an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in (header, *rows))
    write_text(text.getvalue(), path)


def write_columns(columns: Mapping[str, Iterable[Any]], path: PathLike) -> None:
    write_rows(list(columns), zip(*map(_plain, columns.values()), strict=True), path)


def read_numbers(path: PathLike) -> dict[str, list[float]]:
    """The columns of a numeric table that `write_columns` wrote."""
    header, _, body = Path(path).read_text("utf-8").partition("\n")
    names, numbers = header.split("\t"), list(map(float, body.replace("n/a", "nan").split()))
    return {name: numbers[start :: len(names)] for start, name in enumerate(names)}


def _plain(column: Any) -> Any:
    """An array's values as Python's, which are formatted several times faster."""
    return column.tolist() if hasattr(column, "tolist") else column


def _cell(value: Any) -> str:
    if type(value) is float and value == value:
        return f"{value:.10g}"
    value = value.item() if hasattr(value, "item") else value
    if value is None or value != value:
        return "n/a"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, str):
        value = " ".join(value.split())
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value or "n/a"
    return str(value)
