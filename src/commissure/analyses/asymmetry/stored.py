"""The curved midplane's table: a row for each node of its grid."""

from commissure.anat.curved import NODES_Y, NODES_Z, CurvedMidplane
from commissure.geometry.frames import lattice
from commissure.io.atomic import PathLike
from commissure.io.tables.rows import write_columns


def write_midplane(midplane: CurvedMidplane, path: PathLike) -> None:
    y, z = lattice(NODES_Y, NODES_Z).reshape(-1, 2).T
    local, smooth = midplane.local.ravel().round(4), midplane.smooth.ravel().round(4)
    write_columns({"y_mm": y, "z_mm": z, "local_mm": local, "displacement_mm": smooth}, path)
