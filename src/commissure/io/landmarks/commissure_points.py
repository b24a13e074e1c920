"""A user's own AC, PC and midline points, from a table or from Slicer."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from commissure.errors import InputError
from commissure.io.landmarks.slicer import read_markups

Points = dict[str, list[float]]

_NAMES = {
    "AC": r"ac|anteriorcommissure",
    "PC": r"pc|posteriorcommissure",
    "midline": r"mid(line|plane|sagittal)?(point)?|msp?|ih|interhemispheric(point)?",
}
_ID_COLUMNS = "scan", "participant_id"
_NAME_COLUMNS = "name", "label", "landmark"


def read_points(path: Path) -> dict[str, Points]:
    """RAS millimetres by "AC", "PC" and "midline", for each scan that the file names; "" if it names none."""
    if path.suffix.casefold() in (".fcsv", ".json"):
        return {
            "": _known([((one.label, one.description), one.position) for one in read_markups(path)], path)
        }
    from commissure.io.tables.frames import read_table

    table = read_table(path, expected=[*"xyzlpsra"], text=(*_ID_COLUMNS, *_NAME_COLUMNS))
    name = next((column for column in _NAME_COLUMNS if column in table), None)
    axes = next((axes for axes in ("xyz", "ras", "lps") if set(axes) <= set(table)), None)
    if name is None or axes is None:
        raise InputError(f"{path} needs the columns name, x, y and z, in RAS millimetres. Add them.")
    if any(table[axis].dtype.kind not in "iuf" for axis in axes):
        raise InputError(f"{path} has coordinates that are not numbers. Give millimetres, without units.")
    positions = table[list(axes)].to_numpy(float) * ((-1, -1, 1) if axes == "lps" else 1)
    owners = next((table[column].fillna("") for column in _ID_COLUMNS if column in table), [""] * len(table))
    rows: dict[str, list] = {}
    for owner, label, position in zip(owners, table[name], positions, strict=True):
        rows.setdefault(owner, []).append(([str(label)], position))
    return {owner: _known(points, path) for owner, points in rows.items() or [("", [])]}


def is_slicers(path: Path) -> bool:
    """Whether 3D Slicer wrote the points: as its own files, or as a table with its names for the axes."""
    if path.suffix.casefold() in (".fcsv", ".json"):
        return True
    from commissure.io.tables.frames import read_table

    return not set("xyz") <= set(read_table(path, expected=[*"xyzlpsra"]))


def _known(points: Iterable[tuple[Sequence[str], Sequence[float]]], path: Path) -> Points:
    found: Points = {}
    for labels, position in points:
        for name, pattern in _NAMES.items():
            if any(re.fullmatch(pattern, re.sub(r"[\W_]", "", label), re.IGNORECASE) for label in labels):
                if name in found:
                    raise InputError(f"{path} has two points named {name} for one scan. Keep one.")
                if not all(map(math.isfinite, position)):
                    raise InputError(f"{path} has no position for {name}. Place it, or remove it.")
                found[name] = [float(value) for value in position]
    if not found:
        raise InputError(f"{path} has no point named AC, PC or midline. Name the points so.")
    return found
