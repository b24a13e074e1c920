"""3D Slicer's point lists: .fcsv and .mrk.json, in RAS or LPS."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from commissure.errors import InputError
from commissure.io.atomic import PathLike, write_json, write_text
from commissure.io.texts import read_text

_SIGNS = {"RAS": (1, 1, 1), "0": (1, 1, 1), "LPS": (-1, -1, 1), "1": (-1, -1, 1)}
_COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID"
_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/"
    "markups-schema-v1.0.3.json#"
)


@dataclass(frozen=True)
class ControlPoint:
    """`position` is RAS millimetres, or NaN for a point that was not placed."""

    label: str
    description: str
    position: tuple[float, ...]


def read_markups(path: PathLike) -> list[ControlPoint]:
    """Every control point of a Slicer file, in order."""
    path = Path(path)
    text = read_text(path)
    try:
        return _from_json(json.loads(text), path) if text.lstrip().startswith("{") else _from_fcsv(text, path)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, csv.Error) as error:
        raise InputError(
            f"{path} is not a Slicer point list ({error!r}). Save it from Slicer again."
        ) from None


def write_markups(points: Mapping[str, Sequence[float]], path: PathLike, *, kind: str = "Fiducial") -> None:
    """Write RAS points by label, as .fcsv or .mrk.json according to the name. The file is LPS, as Slicer's are.

    Only .mrk.json holds another `kind`, such as "ClosedCurve".
    """
    stored = {label: [-float(x), -float(y), float(z)] for label, (x, y, z) in points.items()}
    if str(path).endswith(".fcsv"):
        text = io.StringIO()
        text.write(
            f"# Markups fiducial file version = 4.11\n# CoordinateSystem = LPS\n# columns = {_COLUMNS}\n"
        )
        rows = [
            [n, *xyz, 0, 0, 0, 1, 1, 1, 0, label, "", ""] for n, (label, xyz) in enumerate(stored.items(), 1)
        ]
        csv.writer(text, lineterminator="\n").writerows(rows)
        write_text(text.getvalue(), path)
    else:
        listed = [
            {"label": label, "position": xyz, "positionStatus": "defined"} for label, xyz in stored.items()
        ]
        markup = {
            "type": kind,
            "coordinateSystem": "LPS",
            "coordinateUnits": "mm",
            "controlPoints": listed,
        }
        write_json({"@schema": _SCHEMA, "markups": [markup]}, path)


def _from_json(record: dict[str, Any], path: Path) -> list[ControlPoint]:
    points = []
    for markup in record["markups"]:
        units = markup.get("coordinateUnits", "mm")
        scale = {"mm": 1, "um": 0.001}[units if isinstance(units, str) else units[0]]
        signs = [scale * sign for sign in _signs(markup.get("coordinateSystem"), path)]
        for point in markup.get("controlPoints", []):
            placed = point.get("positionStatus", "defined") == "defined"
            position = _ras(point["position"] if placed else [math.nan] * 3, signs)
            points.append(ControlPoint(point.get("label", ""), point.get("description", ""), position))
    return points


def _from_fcsv(text: str, path: Path) -> list[ControlPoint]:
    header = dict(re.findall(r"^\"?#\s*(\w+)\s*=\s*(.*?)[,\"\s]*$", text, re.MULTILINE))
    signs = _signs(header.get("CoordinateSystem"), path)
    columns = [name.strip() for name in header.get("columns", _COLUMNS).split(",")]
    points = []
    for row in csv.reader(
        line for line in text.splitlines() if line.strip(", ") and not line.startswith(("#", '"#'))
    ):
        cells = dict(zip(columns, row, strict=False))
        # Slicer 5 adds the position's status as an unnamed column, in which 2 means placed.
        placed = row[14:15] in ([], [""], ["2"])
        position = _ras([cells[axis] if placed else math.nan for axis in "xyz"], signs)
        points.append(ControlPoint(cells.get("label", "").strip(), cells.get("desc", "").strip(), position))
    return points


def _signs(system: object, path: Path) -> tuple[int, int, int]:
    if (name := str(system).strip().upper()) not in _SIGNS:
        raise InputError(f"{path} does not say whether it is RAS or LPS. Save it from Slicer again.")
    return _SIGNS[name]


def _ras(position: Sequence[Any], signs: Sequence[float]) -> tuple[float, ...]:
    return tuple(sign * float(value) for sign, value in zip(signs, position, strict=True))
