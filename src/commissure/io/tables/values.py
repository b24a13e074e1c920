"""Making the values of a table of people regular: ages, sexes, categories and codes."""

import re

import numpy as np
import pandas as pd

from commissure.io.tables.cells import fold_name
from commissure.io.tables.dictionary import Dictionary, with_levels
from commissure.io.tables.frames import one_spelling
from commissure.io.tables.oddities import some, without_codes

_SEXES = {
    **dict.fromkeys(("m", "male", "man", "boy"), "M"),
    **dict.fromkeys(("f", "female", "woman", "girl"), "F"),
    **dict.fromkeys(("o", "other"), "O"),
    **dict.fromkeys(("u", "unknown", "missing"), None),
}
_YEARS = r"(\d+(?:[.,]\d+)?)"
_AGE = re.compile(rf"(?:[>≥]=?)? ?{_YEARS}(?: ?[-–] ?{_YEARS})? ?\+? ?(?:y|yo|yrs?|years?)?", re.IGNORECASE)
_NEGATIVE = re.compile(r"-\d+(?:[.,]\d+)?")
_AGE_CODES = 999, 9999
# Whole numbers under these names are labels. With two of them a slope is the same model, and keeps its name.
_CATEGORY = re.compile(
    r"(scan|study|mri)?(site|scanner|cent(re|er)|batch|cohort|diagnosis|dx)(id|no|nr|code)?"
)
_IDENTIFIER = re.compile(r"(family|fam|pair|twin|litter|household|animal|individual)(id|no|nr)?")


def regular_values(table: pd.DataFrame, dictionary: Dictionary, notes: list[str]) -> pd.DataFrame:
    """The table's index names its rows in the notes."""
    columns = {}
    for name, values in table.items():
        if name in dictionary.levels and name != "age":
            values = with_levels(values, dictionary.levels[name], notes)
        if name == "age":
            values = _ages(values, notes)
        elif values.dtype.kind in "iuf":
            values = _numbers(values, notes)
        elif name in ("sex", "gender"):
            values = values.map(lambda word: _SEXES.get(word.casefold(), word), na_action="ignore")
        columns[name] = (values if values.dtype.kind in "iuf" else one_spelling(values, notes)).array
    if "gender" in columns and pd.isna(columns.get("sex", np.array([]))).all():
        columns["sex"] = columns["gender"]
        notes.append("The column 'gender' stands for sex.")
    return pd.DataFrame(columns, index=table.index)


def _numbers(values: pd.Series, notes: list[str]) -> pd.Series:
    name = str(values.name)
    if _IDENTIFIER.fullmatch(fold_name(name)):
        return values
    if _CATEGORY.fullmatch(fold_name(name)) and (values.dropna() % 1 == 0).all():
        # A site may well be number 999.
        values = without_codes(values, notes) if values.min() < 0 else values
        if values.nunique() <= 2:
            return values
    else:
        values = without_codes(values, notes)
        if name not in ("sex", "gender", "group"):
            return values
    if values.nunique() > 1:
        notes.append(
            f"The numbers in the column '{name}' were taken as names of categories, as by C({name})."
        )
    return values.map(lambda code: f"{code:.10g}", na_action="ignore").astype(object)


def _ages(values: pd.Series, notes: list[str]) -> pd.Series:
    """Years from "89+", "34 years" or "20-25" (its middle). Codes such as -1 and 999 are missing."""
    years, read = [], []
    for value in values:
        age = value
        if isinstance(value, str) and (match := _AGE.fullmatch(value)):
            age = np.mean([float(bound.replace(",", ".")) for bound in match.groups() if bound])
            read += [f"'{value}' as {age:g}"] * (match[1] != value)
        elif isinstance(value, str):
            age = float(value.replace(",", ".")) if _NEGATIVE.fullmatch(value) else np.nan
        years.append(age)
    ages = pd.Series(years, index=values.index, name=values.name, dtype=float)
    if read:
        notes.append(f"Ages were read as numbers: {some(read)}.")
    ages = ages.mask(ages.isin(_AGE_CODES))
    if _is_centred(ages):
        notes.append("Some ages are below zero, so 'age' was taken to be centred.")
    else:
        ages = ages.mask(ages < 0)
    lost = values[ages.isna() & values.notna()]
    if len(lost):
        cells = some(f"{who} ('{value}')" for who, value in lost.items())
        notes.append(f"These are not ages in years, and count as missing: {cells}.")
    return without_codes(ages, notes) if (ages < 0).any() else ages


def _is_centred(ages: pd.Series) -> bool:
    """Whether the ages run on below zero, as they do less their mean. A code lies apart, or is a lone -1."""
    below, above = ages[ages < 0].unique(), ages[ages >= 0]
    if not len(below) or not len(above):
        return bool(len(below) > 1)
    reach = above.max() - above.min() or above.max()
    near = below[below > -3 * above.max()]
    joined = len(near) > 0 and above.min() - near.max() <= 2 * reach
    return bool(joined and not set(near) <= {-1, -9, -99, -999} and above.min() <= max(reach, -near.min()))
