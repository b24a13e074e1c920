"""Landmark configurations from a table, TPS, NTS, Morphologika or Slicer file, or a folder of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.landmarks.formats import Specimen, parse_morphologika, parse_nts, parse_tps
from commissure.io.landmarks.slicer import read_markups
from commissure.io.tables.frames import fold_name, read_table
from commissure.io.tables.participants import ID_COLUMNS
from commissure.io.texts import read_text

SAGITTAL = "anterior", "superior"
"""The axes of a sagittal section, where x and y would suggest left and right."""

SPECIMEN = "specimen", "specimen_id", "individual", *ID_COLUMNS
_LANDMARK = "landmark", "point", "label", "lm", "name"
_SUMMARY_ROW = re.compile(r"((grand )?totals?|sum|mean|average|median|st\w*[. ]*dev\w*)\W*", re.IGNORECASE)
_SUFFIX = re.compile(r"\.(tps|nts|dta|fcsv|mrk\.json|tsv|csv|txt|xlsx)$", re.IGNORECASE)


@dataclass(frozen=True)
class Landmarks:
    """The specimens that share the commonest set of landmarks, and why the others were left out."""

    names: list[str]
    labels: list[str]
    points: np.ndarray  # (n, k, m), NaN where a landmark is missing
    curves: list[range]  # the landmarks that the file gives as curves
    comparable_sizes: bool
    left_out: dict[str, str]
    notes: list[str]


def read_landmarks(path: PathLike, *, dimensions: int | None = None) -> Landmarks:
    """Read a file, or every landmark file of a folder. `dimensions` is for NTS files that do not state it."""
    path, notes = Path(path), list[str]()
    files = [path]
    if path.is_dir():
        files = sorted(file for file in path.glob("[!.]*") if _SUFFIX.search(file.name))
        # A table beside landmark files holds their covariates.
        files = [
            file for file in files if file.suffix.lower() not in (".tsv", ".csv", ".txt", ".xlsx")
        ] or files
    specimens = [one for file in files for one in _read_file(file, dimensions, notes)]
    if not (filled := [one for one in specimens if len(one.points)]):
        raise InputError(
            f"{path} holds no landmarks. Give a table, or TPS, NTS, Morphologika or Slicer files."
        )
    names = _distinct_names(specimens, notes)
    usual = Counter(map(_layout, filled)).most_common(1)[0][0]
    alike = [one for one in filled if _layout(one) == usual]
    commonest = Counter(frozenset(_folded(one)) for one in alike).most_common(1)[0][0]
    model = next(one for one in alike if set(_folded(one)) == commonest)
    k, m = model.points.shape
    if m not in (2, 3):
        raise InputError(f"{path} has points of {m} coordinates. They need two or three.")
    kept, left_out = {}, {}
    for name, one in zip(names, specimens, strict=True):
        if _layout(one) != usual:
            left_out[name] = f"has {_describe(one)}, where the others have {_describe(model)}"
        elif set(own := _folded(one)) == commonest and len(commonest) == k:
            kept[name] = replace(one, points=one.points[[own.index(label) for label in _folded(model)]])
        elif any(a != b and a in commonest for a, b in zip(own, _folded(model), strict=False)):
            left_out[name] = "has other labels than the rest, and in another order; correct its labels"
        else:
            kept[name] = one
    if len({frozenset(_folded(one)) for one in kept.values()}) > 1:
        notes.append("The specimens' landmarks differ in their labels, and were matched by their order.")
    unscaled = [name for name, one in kept.items() if not one.scaled]
    if mixed := 0 < len(unscaled) < len(kept):
        notes.append(
            f"{len(unscaled)} specimens, first {unscaled[0]}, have no SCALE, so sizes cannot be compared."
        )
    points = np.array([one.points for one in kept.values()])
    points[~np.isfinite(points).all(axis=2)] = np.nan
    ends = k - sum(model.curves) + np.cumsum(model.curves, dtype=int)
    curves = [range(end - length, end) for end, length in zip(ends, model.curves, strict=True)]
    labels = list(model.labels) if len(set(model.labels)) == k else [str(n) for n in range(1, k + 1)]
    return Landmarks(list(kept), labels, points, curves, not mixed, left_out, notes)


def landmark_table(
    names: Sequence[str], labels: Sequence[str], points: np.ndarray, axes: Sequence[str] = "xyz"
) -> pd.DataFrame:
    """The tidy table of (n, k, m) that `read_landmarks` reads."""
    table = pd.DataFrame({"specimen": np.repeat(names, len(labels)), "landmark": list(labels) * len(names)})
    table[list(axes[: points.shape[2]])] = points.reshape(len(table), -1)
    return table


def coordinate_names(labels: Sequence[str], dimensions: int) -> list[str]:
    """The rows and columns of a covariance: all x, then all y, then all z."""
    return [f"{axis}_{label}" for axis in "xyz"[:dimensions] for label in labels]


def read_covariance(path: Path, coordinates: list[str]) -> np.ndarray:
    """A table whose columns, and rows in the column `coordinate`, bear these names in any order.

    An estimate from registered shapes is singular, and is refused.
    """
    table = read_table(path, expected=coordinates, text=["coordinate"])
    rows = [fold_name(name) for name in table["coordinate"].fillna("")] if "coordinate" in table else []
    wanted = [fold_name(name) for name in coordinates]
    numeric = all(name in table and table[name].dtype.kind in "iuf" for name in coordinates)
    if not numeric or sorted(rows) != sorted(wanted) or len(set(wanted)) < len(wanted):
        raise InputError(
            f"{path} needs a column 'coordinate', and a row and a column of numbers for each of {coordinates[0]} "
            f"to {coordinates[-1]}."
        )
    matrix = table[coordinates].to_numpy(float)[[rows.index(name) for name in wanted]]
    symmetric = np.isfinite(matrix).all() and np.abs(matrix - matrix.T).max() <= 1e-6 * np.abs(matrix).max()
    if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 1e-9 * np.abs(matrix).max():
        raise InputError(
            f"{path} is not symmetric and positive definite. Check it, or add a little to its diagonal."
        )
    return (matrix + matrix.T) / 2


def _read_file(path: Path, dimensions: int | None, notes: list[str]) -> list[Specimen]:
    text, suffix = read_text(path), path.suffix.lower()
    try:
        if suffix in (".fcsv", ".json"):
            marks = read_markups(path)
            points = np.reshape([mark.position for mark in marks], (-1, 3))
            specimens = [Specimen("", points, tuple(mark.label for mark in marks))]
        elif re.search(r"^\s*LM3?\s*=", text[:5000], re.IGNORECASE | re.MULTILINE):
            specimens = parse_tps(text)
        elif re.search(r"^\s*\[individuals\]", text[:5000], re.IGNORECASE | re.MULTILINE):
            specimens = parse_morphologika(text)
        elif suffix in (".nts", ".dta"):
            specimens = parse_nts(text, dimensions)
        else:
            specimens = _from_table(path, notes)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path} cannot be read as landmarks: {error}.") from None
    if len(specimens) > 1 and not any(one.name or one.image for one in specimens):
        notes.append(f"The specimens of {path.name} have no names. They are numbered in their order, from 1.")
    for number, one in enumerate(specimens, 1):
        one.name = (
            one.name or one.image or (_SUFFIX.sub("", path.name) if len(specimens) == 1 else str(number))
        )
    return specimens


def _from_table(path: Path, notes: list[str]) -> list[Specimen]:
    """A row for each landmark with x, y and perhaps z; or a row for each specimen with x1, y1, x2 …"""
    table = read_table(path, expected=(*"xyz", *SAGITTAL), text=(*SPECIMEN, *_LANDMARK))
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
    groups = table.groupby(ids, sort=False)
    if landmark is None:
        return [Specimen(str(name), rows[axes].to_numpy(float)) for name, rows in groups]
    if (twice := pd.MultiIndex.from_arrays([ids, table[landmark]]).duplicated()).any():
        who, which = ids[twice].iloc[0], table[landmark][twice].iloc[0]
        remedy = "Keep one row." if specimen else "Name each row's specimen in a column 'specimen'."
        raise InputError(f"{path} has landmark {which}{f' of {who}' * bool(who)} twice. {remedy}")
    counts = table[landmark].value_counts(sort=False)
    common = list(counts.index[2 * counts >= len(groups)])
    numbered = [re.fullmatch(r"(\D*)(\d+)", label) for label in common]
    if all(numbered) and len({match[1] for match in numbered if match}) == 1:  # LM2 comes before LM10
        common.sort(key=lambda label: int(re.sub(r"\D", "", label)))
    specimens = []
    for name, rows in groups:
        labels = (*common, *rows[landmark][~rows[landmark].isin(common)])
        specimens.append(
            Specimen(str(name), rows.set_index(landmark)[axes].reindex(labels).to_numpy(float), labels)
        )
    return specimens


def _folded(specimen: Specimen) -> list[str]:
    """The labels without letter case, unless that alone tells two apart."""
    folded = [label.strip().casefold() for label in specimen.labels]
    return folded if len(set(folded)) == len(set(specimen.labels)) else list(specimen.labels)


def _layout(specimen: Specimen) -> tuple[object, ...]:
    return specimen.points.shape, specimen.curves


def _describe(specimen: Specimen) -> str:
    curves = f" and curves of {', '.join(map(str, specimen.curves))} points" if specimen.curves else ""
    return f"{len(specimen.points) - sum(specimen.curves)} landmarks in {specimen.points.shape[1]}D{curves}"


def _distinct_names(specimens: list[Specimen], notes: list[str]) -> list[str]:
    counts, images = Counter(one.name for one in specimens), [one.image for one in specimens]
    if len(counts) < len(specimens) and len(set(images) - {""}) == len(specimens):
        notes.append("IDs are repeated, so the specimens are named after their images.")
        return images
    if repeated := [name for name, count in counts.items() if count > 1]:
        notes.append(
            f"{len(repeated)} names, first '{repeated[0]}', are repeated, and got their place in the file."
        )
    return [
        f"{one.name} (specimen {n})" if counts[one.name] > 1 else one.name
        for n, one in enumerate(specimens, 1)
    ]
