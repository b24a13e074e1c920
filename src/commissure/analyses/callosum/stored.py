"""Files of the callosum's outline: ours, and the user's own."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from commissure.analyses.callosum import outputs as names
from commissure.anat.pose import Pose
from commissure.errors import InputError
from commissure.geometry.frames import move
from commissure.io.dataset.items import IMAGE_EXTENSION, parse_entities
from commissure.io.images.grids import Grid
from commissure.io.images.scans import read_mask
from commissure.io.landmarks.slicer import read_markups, write_markups
from commissure.io.tables.rows import read_numbers, write_columns
from commissure.shape.drawn import outline_of_mask, outline_of_points

_HANDLES = 4  # every fourth point is few enough to drag, and enough to keep the shape


def write_outline(outline: np.ndarray, pose: Pose, grid: Grid, path_of: Callable[[str], Path]) -> None:
    """A table in AC-PC space, and a curve to edit in Slicer over the input scan."""
    points = np.c_[np.zeros(len(outline)), outline]
    write_columns(dict(zip("xyz", points.T, strict=True)), path_of(names.OUTLINE))
    handles = enumerate(move(grid.to_itk @ pose.acpc_to_world, points[::_HANDLES]), 1)
    write_markups({str(n): point for n, point in handles}, path_of(names.OUTLINE_CURVE), kind="ClosedCurve")


def read_outline(path_of: Callable[[str], Path]) -> np.ndarray:
    table = read_numbers(path_of(names.OUTLINE))
    return np.c_[table["y"], table["z"]]


def read_own_outline(path: Path, pose: Pose, grid: Grid | None = None, **orientation: Any) -> np.ndarray:
    """A mask, a Slicer curve or a table, in the input scan's world unless its name says space-ACPC."""
    space = parse_entities(path.name).get("space", "orig").casefold()
    if space not in ("acpc", "orig", "t1w"):
        raise InputError(f"{path} is in another space. Draw on the input scan, or on its space-ACPC copy.")
    to_file = np.eye(4) if space == "acpc" else pose.acpc_to_world
    drawn_on = None if space == "acpc" else grid
    if drawn_on and path.suffix.casefold() in (".fcsv", ".json"):
        to_file = drawn_on.to_itk @ to_file
    is_image = IMAGE_EXTENSION.search(path.name)
    drawing = read_mask(path, drawn_on=drawn_on, **orientation) if is_image else _read_points(path)
    try:
        if isinstance(drawing, np.ndarray):
            return outline_of_points(move(np.linalg.inv(to_file), drawing))
        return outline_of_mask(drawing, to_file)
    except InputError as error:
        raise InputError(f"{path} cannot be the callosum's outline. {error}") from None


def _read_points(path: Path) -> np.ndarray:
    if path.suffix.casefold() in (".fcsv", ".json"):
        points = np.reshape([mark.position for mark in read_markups(path)], (-1, 3))
    else:
        from commissure.io.tables.frames import read_table

        table = read_table(path, expected=[*"xyz"])
        if not all(axis in table and table[axis].dtype.kind in "iuf" for axis in "xyz"):
            raise InputError(f"{path} needs the columns x, y and z, with numbers alone: RAS millimetres.")
        points = table[[*"xyz"]].to_numpy(float)
    if len(gaps := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise InputError(f"{path} has no position for point {gaps[0] + 1}. Place it, or remove it.")
    return points
