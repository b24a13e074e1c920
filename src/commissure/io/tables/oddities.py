"""What people write into a table besides its data: totals, codes for missing values, remarks among numbers."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from commissure.io.tables.cells import NUMBERS

_SUMMARY_WORDS = (
    r"(grand |sub)?totals?|totaal|totale|gesamt|summe?|somme|suma|means?|average|avg|mittelwert|moyenne|media"
    r"|median|sd|sem|std\w*|st\w*[. ]*dev\w*|standard \w+|variance|overall|all|count|range|minimum|maximum"
)
_SUMMARY = re.compile(rf"(?<![^\W\d_])({_SUMMARY_WORDS})(?![^\W\d_])", re.IGNORECASE)
_SHORT_SUMMARY = re.compile(r"\W*(n|m|min|max|se|var|iqr|cv|Σ|Ø|\d\d ?%)\W*", re.IGNORECASE)  # or a name
_AGGREGATES = "sum", "mean", "median", "std", "min", "max"
_INITIALS = 3  # letters; among ids without numbers, SD is as likely a person
_ROUNDED = 0.005  # the share by which a typed total or mean may differ from the exact one
_LEAST_ROWS = 5  # below this a row may well equal the others' total by chance

_CODE = re.compile(r"-?(9+[6-9]|9{3,}\.9+|88+|77+|666+)|-[1-9]|-1000+")
_LONG_CODE = 3  # digits, from which a code is seldom a measurement
_SURVEY_CODES = -7  # and below, to -9: refused, not known, not asked
_FAR = 5  # ranges of the other values, beyond which one is no longer of their kind
_MOST_NAMED = 10


def some(names: Iterable[object], most: int = _MOST_NAMED) -> str:
    listed = [str(name) for name in dict.fromkeys(names)]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def summary_rows(ids: Sequence[str], table: pd.DataFrame) -> np.ndarray:
    """Which rows hold totals, means and the like: by their name, or as an odd name beside such values."""
    names = pd.Series(list(ids), table.index, dtype=object)
    numbered = names.str.contains(r"\d")
    pattern = names.str.replace(r"\d+", "0", regex=True).str.casefold()
    odd = pattern.map(pattern.value_counts(normalize=True)) < 1 / 2
    if numbered.mean() >= 1 / 2:
        named = names.map(lambda name: bool(_SUMMARY.search(name) or _SHORT_SUMMARY.fullmatch(name)))
        # ALL-07 is a patient, and "Mean (n = 30)" is not.
        found = named & odd & ~names.str.fullmatch(r"\S*[^\W\d][-_]?\d+|sub-\w+")
    else:
        found = names.map(lambda name: bool(_SUMMARY.match(name)) and len(name) > _INITIALS)
    numbers = table.select_dtypes("number")
    suspects = odd & ~numbered if numbered.mean() >= 1 / 2 else pd.Series(False, names.index)
    for row in dict.fromkeys([*names.index[suspects], *names.index[-1:]]):
        others = numbers[~found & ~suspects & (names.index != row)]
        kinds = _AGGREGATES if suspects[row] else _AGGREGATES[:1]
        found[row] |= len(others) >= _LEAST_ROWS and _aggregates(numbers.loc[row], others, kinds)
    return found.to_numpy(bool)


def without_codes(values: pd.Series, notes: list[str]) -> pd.Series:
    """Numbers, with NaN for -999 and its kin. Values that may be codes or slips are kept, and named."""
    distinct = np.unique(values[np.isfinite(values)].to_numpy(float))
    coded = np.zeros(len(distinct), bool)
    for ends in range(len(distinct)), reversed(range(len(distinct))):
        for place in ends:
            if not _CODE.fullmatch(f"{distinct[place]:.10g}"):
                break
            coded[place] = True
    digits = coded & (distinct > -10) & (distinct < 0)
    above = distinct[~coded].min(initial=np.inf)
    if digits.sum() > 1 and distinct[digits].max() > _SURVEY_CODES and above < 10:
        coded &= ~digits  # a scale that runs through zero
    rest = distinct[~coded]
    if len(rest) < 2:
        return values
    for code in distinct[coded]:
        cells = f"The column '{values.name}' has {code:.10g} for {some(values.index[values == code])}"
        gap = max(rest[0] - code, code - rest[-1]) / np.ptp(rest)
        is_long, stray_sign = abs(code) >= 10 ** (_LONG_CODE - 1), code < 0 <= rest[0]
        if gap > _FAR or (is_long and (stray_sign or gap > 1)) or (stray_sign and code <= -9 and gap > 1):
            notes.append(f"{cells}. That was taken for a code, and counts as missing.")
            values = values.mask(values == code)
        elif (stray_sign and len(rest) > 2) or (is_long and gap > 1 / _FAR):
            notes.append(f"{cells}. That was kept as a value: write n/a if it means missing.")
    if len(rest) >= 2 * _LEAST_ROWS:
        for extreme, others in (rest[0], rest[1:]), (rest[-1], rest[:-1]):
            if np.abs(others - extreme).min() > _FAR * np.ptp(others):
                notes.append(
                    f"The column '{values.name}' has {extreme:.10g} for {some(values.index[values == extreme])}, "
                    f"and else {others[0]:.4g} to {others[-1]:.4g}. It was kept: check it."
                )
    return values


def stray_words(values: pd.Series) -> pd.Series:
    """The cells that keep a column of text from being one of numbers; none unless most are numbers."""
    cells = values.dropna().astype(str)
    numeric = cells.map(lambda cell: any(form.fullmatch(cell) for form in NUMBERS.values())).astype(bool)
    return cells[~numeric] if 2 * numeric.sum() >= len(cells) else cells[:0]


def shifted_by(ours: Iterable[str], theirs: Iterable[str]) -> int:
    """What to add to the numbers in our names so that more of them are among theirs; 0 if nothing helps.

    It is 0 unless each side has a number that the other lacks, and the shift leaves one side without any.
    """
    first, second = (
        {int(found[-1]) for name in names if (found := re.findall(r"\d{1,18}", name))}
        for names in (ours, theirs)
    )
    if min(len(first), len(second)) < 2 or first <= second or second <= first:
        return 0
    for shift in 1, -1, min(second) - min(first), max(second) - max(first):
        moved = {number + shift for number in first}
        if moved <= second or second <= moved:
            return shift
    return 0


def _aggregates(row: pd.Series, others: pd.DataFrame, kinds: Sequence[str]) -> bool:
    """Whether most of a row's numbers, and at least one that is not small, summarise the others alike."""
    filled = row.index[row.notna() & (others.nunique() > 2)]
    if not len(filled):
        return False
    for kind in kinds:
        agree = np.isclose(row[filled].to_numpy(float), others[filled].agg(kind), rtol=_ROUNDED, atol=0)
        if agree.mean() > 1 / 2 and (kind == "sum" or agree.sum() > 1):
            return True
    return False
