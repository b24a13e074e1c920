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
from commissure.io.landmarks.outlines import resampled
from commissure.io.landmarks.slicer import read_markups
from commissure.io.landmarks.tables import table_specimens
from commissure.io.tables.cells import fold_name
from commissure.io.tables.frames import read_table
from commissure.io.texts import read_text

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
    closed: bool  # whether those curves are outlines
    written: dict[str, str]  # for each name, left out or not, the file's own, which replicates share
    covariates: pd.DataFrame  # what the file says of each specimen, as text


def read_landmarks(
    path: PathLike, *, dimensions: int | None = None, resample: int | None = None
) -> Landmarks:
    """Read a file, or every landmark file of a folder. `dimensions` is for NTS files that do not state it.

    Curves and outlines of unequal length are resampled. `resample` asks for that, with so many points.
    """
    path, notes = Path(path), list[str]()
    files = [path]
    if path.is_dir():
        files = sorted(file for file in path.glob("[!.]*") if _SUFFIX.search(file.name))
        # A table beside landmark files holds their covariates.
        files = [
            file for file in files if file.suffix.lower() not in (".tsv", ".csv", ".txt", ".xlsx")
        ] or files
    specimens = [one for file in files for one in _read_file(file, dimensions, notes)]
    specimens = resampled(specimens, resample, notes)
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
    by_image = names == [one.image for one in specimens]
    written = {name: name if by_image else one.name for name, one in zip(names, specimens, strict=True)}
    covariates = pd.DataFrame([one.covariates for one in specimens], names)
    return Landmarks(
        list(kept), labels, points, curves, not mixed, left_out, notes, model.closed, written, covariates
    )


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
            specimens = table_specimens(path, notes)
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
