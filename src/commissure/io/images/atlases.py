"""A label image in MNI space, with its table of names."""

from pathlib import Path

import numpy as np

from commissure.errors import InputError
from commissure.geometry.frames import move
from commissure.geometry.regions import Atlas
from commissure.io.atomic import PathLike
from commissure.io.dataset.atlas_files import names_table
from commissure.io.images.volumes import read_volume
from commissure.io.tables.frames import read_table

_MNI_BOX = np.array([[-95, -130, -90], [95, 100, 110]])  # mm; holds any MNI brain
_LARGEST_LABEL = 2**24  # a 32-bit float holds no larger whole number exactly
_INDEX_COLUMNS, _NAME_COLUMNS = ("index", "id"), ("name", "label")
_NO_REGION = "background", "unknown"


def read_atlas(path: PathLike) -> Atlas:
    path = Path(path)
    image, table = read_volume(path), names_table(path)
    labels = np.rint(image.data)
    if np.abs(image.data - labels).max() > 1e-3 or labels.min() < 0 or not 0 < labels.max() < _LARGEST_LABEL:
        raise InputError(
            f"{path.name} is no label image. Give one that holds a whole number for each region."
        )
    listed = read_names(table)
    present = [int(label) for label in np.unique(labels) if label]
    if unnamed := [label for label in present if label not in listed]:
        raise InputError(
            f"{table.name} has no name for the label {unnamed[0]} of {path.name}. Add a row for it."
        )
    names = {label: listed[label] for label in present if listed[label].casefold() not in _NO_REGION}
    atlas = Atlas(image.with_data(np.where(np.isin(labels, list(names)), labels, 0).astype(np.int32)), names)
    points = move(image.affine, np.argwhere(atlas.labels.data))
    if not names or np.mean(((points < _MNI_BOX[0]) | (points > _MNI_BOX[1])).any(axis=1)) > 0.05:
        raise InputError(f"The regions of {path.name} do not lie in MNI space. Give an atlas in that space.")
    if atlas.swaps_sides():
        raise InputError(
            f"The regions that {table.name} calls left lie on the right in {path.name}. Check the image's "
            "header, and that the table is its own."
        )
    return atlas


def read_names(path: Path) -> dict[int, str]:
    table = read_table(path, expected=_INDEX_COLUMNS, text=_NAME_COLUMNS)
    index, name = (
        next((one for one in some if one in table), None) for some in (_INDEX_COLUMNS, _NAME_COLUMNS)
    )
    if index is None or name is None:
        raise InputError(f"{path} needs the columns index and name. Put those words in its first row.")
    numbers = table[index]
    if numbers.dtype.kind not in "iuf" or (numbers % 1 != 0).any() or numbers.duplicated().any():
        raise InputError(f"In {path}, each row needs a whole number of its own as its index. Correct it.")
    return {int(number): str(words) for number, words in table.set_index(index)[name].dropna().items()}
