"""What an image's header says about its voxels, and whether left and right are certain."""

import errno
import gzip
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import nibabel as nib
import numpy as np
from nibabel.filebasedimages import ImageFileError
from nibabel.freesurfer.mghformat import MGHError
from nibabel.spatialimages import HeaderDataError

from commissure.errors import InputError
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike

Trust = Literal["qform", "sform"] | None

MAX_VOXELS = 1024**3
MAX_VALUES = 20 * 1024**3
MM_PER_UNIT = {"meter": 1000.0, "mm": 1.0, "micron": 0.001}

_FINEST_MM, _FARTHEST_MM, _MOST_STRETCH = 1e-6, 1e9, 1e4  # beyond these, the numbers are damage
_SAME_MM = 1e-3  # a qform's quaternion holds no more digits
_ITK_SHEAR = 1e-4  # ITK passes over an sform whose axes are further from square
_SCANNER = 1  # NIfTI's code for the scanner's own coordinates

_DAMAGE = (
    ImageFileError,
    HeaderDataError,
    MGHError,
    EOFError,
    zlib.error,
    ValueError,
    KeyError,
    TypeError,
    OverflowError,
)


@dataclass(frozen=True)
class Grid:
    """How a file stores its voxels.

    `affine` takes the stored indices to RAS+ millimetres. `unit` and `space_code` are the file's own,
    so that results can be written to overlay it in any viewer. `image` is NiBabel's, with no data read.
    """

    shape: tuple[int, ...]
    affine: np.ndarray
    unit: str
    space_code: int
    image: Any

    @property
    def to_ras(self) -> np.ndarray:
        """The flips and swaps that bring the stored axes closest to RAS+, as a NiBabel orientation."""
        return nib.orientations.io_orientation(self.affine)

    @property
    def to_itk(self) -> np.ndarray:
        """From our world to the one in which ITK, ANTs and 3D Slicer place the file, both as RAS+ millimetres."""
        header = self.image.header
        if not isinstance(header, nib.Nifti1Header):
            return np.eye(4)
        moved = np.diag([MM_PER_UNIT[self.unit]] * 3 + [1]) @ _itk_affine(header) @ np.linalg.inv(self.affine)
        is_ours = _is_degenerate(moved) or np.allclose(moved, np.eye(4), atol=_SAME_MM)
        return np.eye(4) if is_ours else moved

    @property
    def blank(self) -> Volume:
        """The grid that `read_voxels` would give, filled with zeros that take no memory."""
        zeros = nib.orientations.apply_orientation(
            np.broadcast_to(np.float32(0), self.shape[:3]), self.to_ras
        )
        return Volume(zeros, self.affine @ nib.orientations.inv_ornt_aff(self.to_ras, self.shape[:3]))


def read_grid(path: PathLike, *, trust: Trust = None, axes: str | None = None) -> Grid:
    """Read and vet a NIfTI, MGZ or Analyze header.

    `trust` names the form to believe where qform and sform disagree on left and right, and `axes`
    (such as "LAS") gives the directions of the voxel axes where the file does not. Else both are refused.
    """
    path = Path(path)
    image = _open(path)
    shape = _vetted_shape(path, image)
    unit = "mm"
    if isinstance(image.header, nib.Nifti1Header):
        unit = {1: "meter", 3: "micron"}.get(int(image.header["xyzt_units"]) % 8, "mm")
        affine, code = _nifti_affine(path, image.header, trust)
    elif isinstance(image, nib.MGHImage) and _mgh_is_oriented(path):
        affine, code = image.affine, 1
    else:
        affine, code = None, 2
    if affine is None:
        affine = _affine_from_axes(path, image, axes)
    affine = np.diag([MM_PER_UNIT[unit]] * 3 + [1]) @ affine
    if _is_degenerate(affine):
        raise InputError(f"{path.name} has a degenerate voxel-to-world matrix. Convert the scan again.")
    return Grid(shape, affine, unit, code, image)


def read_shape(path: PathLike) -> tuple[int, ...]:
    return _vetted_shape(Path(path), _open(Path(path)))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the many ways in which a damaged image fails into one message."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{Path(error.filename or path).name} is missing. Restore it.") from None
    except PermissionError:
        raise InputError(f"{path.name} may not be read. Check its permissions.") from None
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the system failed, not the file
        cause = str(error).replace(str(path), path.name).splitlines() or [type(error).__name__]
        raise InputError(
            f"{path.name} is damaged, cut short or not an image ({cause[0]}). Copy or convert it again."
        ) from None


def _is_degenerate(affine: np.ndarray) -> bool:
    if not np.abs(affine).max() < _FARTHEST_MM:
        return True
    longest, _, shortest = np.linalg.svd(affine[:3, :3], compute_uv=False)
    return bool(shortest < _FINEST_MM or longest > _MOST_STRETCH * shortest)


def _open(path: Path) -> Any:
    with reading(path):
        return nib.load(path)


def _vetted_shape(path: Path, image: Any) -> tuple[int, ...]:
    shape = tuple(int(length) for length in image.shape)
    if len(shape) < 3 or min(shape) < 1:
        raise InputError(f"{path.name} has shape {shape}, which is not a volume. Convert the whole series.")
    if math.prod(shape[:3]) > MAX_VOXELS or math.prod(shape) > MAX_VALUES:
        raise InputError(
            f"{path.name} claims {' × '.join(map(str, shape))} values, above the limit of 1024³ a volume and "
            "20 × 1024³ a file. Its header is probably damaged: convert the scan again."
        )
    if image.get_data_dtype().kind not in "iuf":
        raise InputError(f"{path.name} holds complex or colour values. Give the magnitude image.")
    return shape[:3] + tuple(length for length in shape[3:] if length > 1)


def _nifti_affine(path: Path, header: Any, trust: Trust) -> tuple[np.ndarray | None, int]:
    with reading(path):
        forms = {"sform": header.get_sform(coded=True), "qform": header.get_qform(coded=True)}
    (sform, sform_code), (qform, qform_code) = forms.values()
    if sform_code and qform_code and disagree(sform[:3, :3], qform[:3, :3]):
        if trust is None:
            raise InputError(
                f"The qform and sform of {path.name} disagree on left and right. Find out which is right, "
                "and set input.trust to qform or sform."
            )
        return forms[trust]
    return (sform, sform_code) if sform_code else (qform, qform_code or 2)


def _itk_affine(header: Any) -> np.ndarray:
    """ITK 5 takes the qform, unless there is none or the sform is the scanner's; and lengths from pixdim."""
    (sform, sform_code), (qform, qform_code) = header.get_sform(coded=True), header.get_qform(coded=True)
    lengths = np.abs(header.get_zooms()[:3])
    if not (sform_code or qform_code):
        return np.diag([*lengths * [-1, -1, 1], 1])
    if not sform_code or (qform_code and sform_code != _SCANNER):
        return qform
    with np.errstate(all="ignore"):
        axes = sform[:3, :3] / np.linalg.norm(sform[:3, :3], axis=0)
    if np.allclose(axes.T @ axes, np.eye(3), atol=_ITK_SHEAR):
        return nib.affines.from_matvec(axes * lengths, sform[:3, 3])
    return qform if qform_code else sform  # without a qform, ITK refuses the file


def disagree(sform: np.ndarray, qform: np.ndarray) -> bool:
    """Mirrored, or turned so far that no realignment explains it."""
    return bool(np.linalg.det(sform) * np.linalg.det(qform) < 0 or sform[0] @ qform[0] < 0)


def _mgh_is_oriented(path: Path) -> bool:
    """Read goodRASFlag from the file, since NiBabel replaces a missing orientation with a default."""
    with reading(path), (gzip.open if path.suffix.lower() == ".mgz" else open)(path, "rb") as file:
        return int.from_bytes(file.read(30)[28:], "big", signed=True) > 0


def _affine_from_axes(path: Path, image: Any, axes: str | None) -> np.ndarray:
    if axes is None:
        raise InputError(
            f"{path.name} does not say which side is left (Analyze, or no qform or sform). Convert it again "
            "with dcm2niix, or set input.axes to the directions of its voxel axes, such as LAS."
        )
    directions = nib.orientations.axcodes2ornt(axes)
    linear = np.zeros((3, 3))
    linear[directions[:, 0].astype(int), range(3)] = directions[:, 1] * np.abs(image.header.get_zooms()[:3])
    return nib.affines.from_matvec(linear, -linear @ (np.array(image.shape[:3]) - 1) / 2)
