"""A table's JSON sidecar, such as participants.json: what its columns and codes mean, and their units."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from commissure.io.tables.cells import fold_name
from commissure.io.tables.oddities import some
from commissure.io.texts import read_text

_MISSING = re.compile(
    r"(n/?a|missing|unknown|refused|declined|not (available|applicable|known|recorded|reported|answered"
    r"|assessed|collected)|no (data|answer|response)|don'?t know)( (data|value))?\W*",
    re.IGNORECASE,
)
_LONGEST_LABEL = 40  # characters; a longer description does not fit into a sentence or under a plot
_LONGEST_NAME = 48  # characters; a longer description does not fit into a sentence or along an axis
_WHOSE = re.compile(r"( of (the )?(participant|subject))?\.?$", re.IGNORECASE)
_MOST_CATEGORIES = 12  # a column with more distinct numbers, few of them described, is a quantity


@dataclass(frozen=True)
class Dictionary:
    """By the table's names of its columns."""

    units: dict[str, str] = field(default_factory=dict)
    levels: dict[str, dict[str, str]] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # the words for a column

    def __or__(self, other: "Dictionary") -> "Dictionary":
        return Dictionary(self.units | other.units, self.levels | other.levels, self.names | other.names)

    @property
    def labels(self) -> dict[str, dict[str, str]]:
        """The meanings that are short enough to stand for their codes, where those are bare numbers."""
        return {
            name: {
                code: meaning
                for code, meaning in levels.items()
                if _is_number(code) and 0 < len(meaning) <= _LONGEST_LABEL
            }
            for name, levels in self.levels.items()
        }


def read_dictionary(path: Path, columns: pd.Index, notes: list[str]) -> Dictionary:
    """Empty if there is no such file. One that cannot be read is noted: the table is whole without it."""
    if not path.is_file():
        return Dictionary()
    try:
        entries = dict(json.loads(read_text(path)))
    except (ValueError, TypeError) as error:
        notes.append(f"{path.name} is not a JSON object ({error}), so its levels and units were not used.")
        return Dictionary()
    names, found = {fold_name(name): name for name in columns}, Dictionary()
    for key, entry in entries.items():
        if (name := names.get(fold_name(str(key)))) is None or not isinstance(entry, dict):
            continue
        fields = {fold_name(title): value for title, value in entry.items()}
        if isinstance(unit := fields.get("units"), str) and not _MISSING.fullmatch(unit.strip() or "n/a"):
            found.units[name] = unit.strip()
        for text in fields.get("description"), fields.get("longname"):
            words = _WHOSE.sub("", " ".join(text.split())) if isinstance(text, str) else ""
            if 0 < len(words) <= _LONGEST_NAME and words.casefold() != "n/a":
                found.names[name] = words
        if isinstance(levels := fields.get("levels"), dict):
            found.levels[name] = {_code(code): _meaning(meaning) for code, meaning in levels.items()}
    return found


def with_levels(values: pd.Series, levels: dict[str, str], notes: list[str]) -> pd.Series:
    """Numbers that the sidecar lists as levels become a factor's names, and those it calls missing, missing."""
    codes = values.map(_code, na_action="ignore")
    absent = codes.isin([code for code, meaning in levels.items() if _MISSING.fullmatch(meaning)])
    if absent.any():
        notes.append(f"By the table's sidecar, '{values.name}' is missing for {some(values.index[absent])}.")
    values, codes = values.mask(absent), codes.mask(absent)
    known = {code.casefold() for code in levels}
    unlisted = codes.dropna()[[code.casefold() not in known for code in codes.dropna()]]
    # A rating scale often describes only its ends.
    if 2 * unlisted.nunique() >= codes.nunique() or len(unlisted) > len(codes) / _MOST_CATEGORIES + 1:
        return values
    if len(unlisted):
        cells = some(f"'{code}' for {who}" for who, code in unlisted.items())
        notes.append(f"The column '{values.name}' has {cells}, which its sidecar does not list. Check it.")
    if values.dtype.kind in "iuf":
        notes.append(f"By the table's sidecar, the numbers in '{values.name}' are names of categories.")
        return codes.astype(object)
    return values


def _code(value: object) -> str:
    text = str(value).strip()
    return f"{float(text):.10g}" if _is_number(text) else text


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+(\.\d+)?", text))


def _meaning(entry: object) -> str:
    """BIDS allows a level to be described by a text, or by an object with one."""
    return " ".join(str(entry.get("Description", "") if isinstance(entry, dict) else entry).split())
