"""The curved midplane's table: a row for each node of its grid."""

import numpy as np

from commissure.anat.curved import NODES_Y, NODES_Z, CurvedMidplane
from commissure.geometry.frames import lattice
from commissure.io.atomic import PathLike
from commissure.io.rows import read_numbers, write_columns


def write_midplane(midplane: CurvedMidplane, path: PathLike) -> None:
    y, z = lattice(NODES_Y, NODES_Z).reshape(-1, 2).T
    local, smooth = midplane.local.ravel().round(4), midplane.smooth.ravel().round(4)
    write_columns({"y_mm": y, "z_mm": z, "local_mm": local, "displacement_mm": smooth}, path)


def read_midplane(path: PathLike) -> CurvedMidplane:
    columns = read_numbers(path)
    return CurvedMidplane(
        *(np.reshape(columns[name], (len(NODES_Y), -1)) for name in ("local_mm", "displacement_mm"))
    )
