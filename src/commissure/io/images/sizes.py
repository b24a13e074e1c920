"""An image's size, for the resources of its jobs. Planning asks this of every scan, so NiBabel comes last."""

import math
import struct
import zlib
from contextlib import suppress
from pathlib import Path

from commissure.errors import InputError
from commissure.io.atomic import PathLike

_NIFTI1 = struct.Struct("<i36x8h")  # the header's length, and its dimensions
_NIFTI1_LENGTH = 348
_ENOUGH_BYTES = 2048  # of a gzip file, to hold those
_PLAUSIBLE = 2**31  # beyond it, the header is vetted in full


def megavoxels(path: PathLike) -> float:
    """Millions of values in an image, by its header; 0 if it will be refused anyway."""
    with suppress(OSError, struct.error, zlib.error), Path(path).open("rb") as file:
        head = file.read(_ENOUGH_BYTES)
        if str(path).endswith(".gz"):
            head = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, _NIFTI1.size)
        length, axes, *shape = _NIFTI1.unpack_from(head)
        if length == _NIFTI1_LENGTH and 3 <= axes <= len(shape) and 0 < math.prod(shape[:axes]) < _PLAUSIBLE:
            return math.prod(shape[:axes]) / 1e6
    from commissure.io.images.grids import read_shape

    try:
        return math.prod(read_shape(path)) / 1e6
    except InputError:
        return 0.0
