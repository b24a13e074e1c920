"""Images in, as RAS+ millimetres, and out, on any grid."""

import math
import os
from pathlib import Path

import nibabel as nib
import numpy as np
from isal import igzip, isal_zlib
from nibabel.orientations import apply_orientation, axcodes2ornt, ornt_transform

from commissure.errors import InputError
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, write_bytes
from commissure.io.images.grids import MM_PER_UNIT, Grid, Trust, disagree, read_grid, reading

_GZIPPED = ".gz", ".mgz"
_MOST_COMPRESSION = 1032  # the limit of gzip's method


def read_volume(path: PathLike, *, trust: Trust = None, axes: str | None = None) -> Volume:
    """A 3D image as float32, with its axes closest to RAS+ and NaN and infinity as 0."""
    grid = read_grid(path, trust=trust, axes=axes)
    require_one_volume(grid, path)
    return read_voxels(grid)


def require_one_volume(grid: Grid, path: PathLike) -> None:
    if len(grid.shape) > 3:
        raise InputError(
            f"{Path(path).name} holds {math.prod(grid.shape[3:])} volumes where one is expected. "
            "Average them or keep one."
        )


def require_whole(grid: Grid) -> None:
    """Refuse a file that is cut short. Its length, or gzip's record of it, usually spares reading it."""
    proxy = grid.image.dataobj
    path, needed = Path(proxy.file_like), proxy.offset + math.prod(grid.shape) * proxy.dtype.itemsize
    with reading(path), path.open("rb") as file:
        length = file.seek(0, os.SEEK_END)
        if path.suffix.lower() in _GZIPPED:
            file.seek(-4, os.SEEK_END)
            length, needed = int.from_bytes(file.read(), "little"), needed % 2**32
    if not 0 <= length - needed < 2**20:
        read_voxels(grid)


def read_voxels(grid: Grid, *, keep_nan: bool = False) -> Volume:
    """All values of an image as float32, any fourth axis included, with the first three closest to RAS+.

    The data are a view in the file's memory order.
    """
    proxy = grid.image.dataobj
    path = Path(proxy.file_like)
    size = math.prod(grid.shape) * proxy.dtype.itemsize
    opener = igzip.open if path.suffix.lower() in _GZIPPED else open
    with reading(path), opener(path, "rb") as file:
        most = path.stat().st_size * (_MOST_COMPRESSION if path.suffix.lower() in _GZIPPED else 1)
        if not 0 <= proxy.offset <= most - size:  # before any memory is claimed for it
            raise EOFError(f"its header asks for {proxy.offset + size} bytes")
        try:
            file.read(proxy.offset)
            raw = file.read(size)
            while file.read(1 << 20):  # gzip verifies its checksum only at the end
                pass
        except isal_zlib.error as error:  # type: ignore[misc]
            raise EOFError(error) from None
        if len(raw) < size:
            raise EOFError(f"{len(raw)} of {size} bytes of voxels are there")
    data = np.frombuffer(raw, proxy.dtype).reshape(grid.shape, order="F").astype(np.float32)
    if (proxy.slope, proxy.inter) != (1, 0):
        data *= np.float32(proxy.slope)
        data += np.float32(proxy.inter)
    if proxy.dtype.kind == "f" and not keep_nan:
        data[~np.isfinite(data)] = 0
    return grid.blank.with_data(apply_orientation(data, grid.to_ras))


def write_volume(
    volume: Volume,
    path: PathLike,
    *,
    like: Grid | None = None,
    repetition_time: float | None = None,
    slope: float | None = None,
) -> None:
    """Write NIfTI in the data's own type (bool as uint8, float64 as float32).

    With `like`, the volume is on the grid that `read_voxels(like)` gave, and is stored as that file is.
    With `slope`, readers multiply the stored integers by it.
    """
    data, affine, unit, code = volume.data, volume.affine, "mm", 2
    qform = affine
    if like is not None:
        data = apply_orientation(data, ornt_transform(axcodes2ornt("RAS"), like.to_ras))
        if data.shape[:3] != like.shape[:3]:
            raise ValueError(f"a volume of shape {data.shape} is not on the grid {like.shape}")
        unit, code = like.unit, int(like.space_code)
        to_unit = np.diag([1 / MM_PER_UNIT[unit]] * 3 + [1])
        affine, qform = to_unit @ like.affine, to_unit @ _qform_like(like)
    stored = {"bool": np.uint8, "float64": np.float32, "int64": np.int32}.get(data.dtype.name, data.dtype)
    image = nib.Nifti1Image(data.astype(stored, copy=False), affine)
    image.set_sform(affine, code)
    image.set_qform(qform, code, update_affine=False)
    image.header.set_xyzt_units(unit, "sec")
    if repetition_time is not None:
        image.header["pixdim"][4] = repetition_time
    if slope is not None:
        image.header.set_slope_inter(slope, 0)
    write_image(image, path)


def _qform_like(grid: Grid) -> np.ndarray:
    """Where ITK places the file, so that a result overlays it there too; but never with its sides swapped."""
    if not isinstance(header := grid.image.header, nib.Nifti1Header) or not header["qform_code"]:
        return grid.affine
    theirs = grid.to_itk @ grid.affine
    return grid.affine if disagree(grid.affine[:3, :3], theirs[:3, :3]) else theirs


def write_image(image: nib.Nifti1Image, path: PathLike) -> None:
    content = image.to_bytes()
    write_bytes(igzip.compress(content, 2, mtime=0) if Path(path).suffix == ".gz" else content, path)
