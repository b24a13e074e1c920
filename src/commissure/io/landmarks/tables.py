"""Landmarks in a table."""

import re
from pathlib import Path

import pandas as pd

from commissure.errors import InputError
from commissure.io.landmarks.formats import Specimen
from commissure.io.tables.frames import read_table
from commissure.io.tables.participants import ID_COLUMNS

SAGITTAL = "anterior", "superior"
"""The axes of a sagittal section, where x and y would suggest left and right."""

SPECIMEN = "specimen", "specimen_id", "individual", *ID_COLUMNS
_LANDMARK = "landmark", "point", "label", "lm", "name"
_SUMMARY_ROW = re.compile(r"((grand )?totals?|sum|mean|average|median|st\w*[. ]*dev\w*)\W*", re.IGNORECASE)
_REPLICATE = "replicate", "rep", "repeat", "digitisation", "digitization"


def table_specimens(path: Path, notes: list[str]) -> list[Specimen]:
    """A row for each landmark with x, y and perhaps z; or a row for each specimen with x1, y1, x2 …"""
    table = read_table(path, expected=(*"xyz", *SAGITTAL), text=(*SPECIMEN, *_LANDMARK, *_REPLICATE))
    notes += table.attrs.pop("notes")
    specimen, landmark = (
        next((name for name in names if name in table), None) for names in (SPECIMEN, _LANDMARK)
    )
    wide = {
        (int(match[2]), match[1].lower()): name
        for name in table
        if (match := re.fullmatch(r"([xyz])[._ ]?(\d+)", name, re.IGNORECASE))
    }
    if "x" in table and "y" in table:
        axes = ["x", "y", *(["z"] if "z" in table and table["z"].notna().any() else [])]
        wide = {}
    elif set(SAGITTAL) <= set(table):
        axes, wide = list(SAGITTAL), {}
    elif wide:
        axes, specimen, landmark = [wide[key] for key in sorted(wide)], specimen or landmark, None
        if not specimen and (first := table.columns[0]) not in axes and table[first].is_unique:
            specimen, table[first] = first, read_table(path, text=[first])[first]
            notes.append(f"{path.name} has no column 'specimen', so its first, '{first}', gave the names.")
    else:
        raise InputError(f"{path} has no columns x and y. It needs specimen, landmark, x, y and, in 3D, z.")
    for name in axes:
        if table[name].dtype.kind not in "iuf":
            words = table[name].dropna()
            word = next(iter(words[pd.to_numeric(words.str.replace(",", "."), errors="coerce").isna()]), "")
            raise InputError(
                f"{path}: the column '{name}' holds more than numbers, such as '{word}'. Correct it."
            )
    for name in filter(None, (specimen, landmark)):
        if table[name].isna().any():
            raise InputError(f"{path}: a row has no value for '{name}'. Fill in every row.")
    ids = table[specimen] if specimen else pd.Series("", table.index)
    if wide:
        labels, m = tuple(str(n) for n in sorted({n for n, _ in wide})), len({axis for _, axis in wide})
        if len(axes) != len(labels) * m:
            raise InputError(f"{path} lacks a column for some landmark. Each needs x, y and, in 3D, z.")
        rows = table[axes].to_numpy(float).reshape(len(table), len(labels), m)
        summaries = [name for name in ids if _SUMMARY_ROW.fullmatch(name)]
        notes += [
            f"The row '{name}' of {path.name} was taken for a summary, not a specimen." for name in summaries
        ]
        return [
            Specimen(name, row, labels) for name, row in zip(ids, rows, strict=True) if name not in summaries
        ]
    keys = [ids, *(table[name].fillna("") for name in _REPLICATE if name in table)]
    groups = table.groupby(keys, sort=False)
    if landmark is None:
        return [Specimen(str(name), rows[axes].to_numpy(float)) for (name, *_), rows in groups]
    if (twice := pd.MultiIndex.from_arrays([*keys, table[landmark]]).duplicated()).any():
        who, which = ids[twice].iloc[0], table[landmark][twice].iloc[0]
        remedy = (
            "Keep one row, or add a column 'replicate'."
            if specimen
            else "Name each row's specimen in a column 'specimen'."
        )
        raise InputError(f"{path} has landmark {which}{f' of {who}' * bool(who)} twice. {remedy}")
    counts = table[landmark].value_counts(sort=False)
    common = list(counts.index[2 * counts >= len(groups)])
    numbered = [re.fullmatch(r"(\D*)(\d+)", label) for label in common]
    if all(numbered) and len({match[1] for match in numbered if match}) == 1:  # LM2 comes before LM10
        common.sort(key=lambda label: int(re.sub(r"\D", "", label)))
    specimens = []
    for (name, *_), rows in groups:
        labels = (*common, *rows[landmark][~rows[landmark].isin(common)])
        specimens.append(
            Specimen(str(name), rows.set_index(landmark)[axes].reindex(labels).to_numpy(float), labels)
        )
    return specimens
