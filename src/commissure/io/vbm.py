"""Tissue maps and transforms as files."""

from pathlib import Path

import nibabel as nib
import numpy as np

from commissure.errors import InputError
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.io.grids import read_grid
from commissure.io.images import read_voxels, write_image, write_volume
from commissure.vbm.tissues import TEMPLATE_GRID, TISSUES, Tissues

_TO_LPS = np.diag([-1.0, -1, 1, 1])


def write_tissues(tissues: Tissues, path: PathLike) -> None:
    """One file with a volume for each of `TISSUES`."""
    write_volume(Volume(np.moveaxis(tissues.shares, 0, -1), tissues.affine), path)


def read_tissues(path: PathLike) -> Tissues:
    volume = read_voxels(read_grid(path))
    return Tissues(np.ascontiguousarray(np.moveaxis(volume.data, -1, 0)), volume.affine)


def read_study_template(path: PathLike) -> Tissues:
    """A template that the user names."""
    template, (affine, shape) = read_tissues(path), TEMPLATE_GRID
    if template.shares.shape != (len(TISSUES), *shape) or not np.allclose(template.affine, affine):
        raise InputError(
            f"{Path(path).name} is not a VBM template. Give a study's group/vbm/template.nii.gz."
        )
    return template


def write_itk_field(offsets: Volume, path: PathLike) -> None:
    """Write RAS+ `offsets`, (x, y, z, 3) mm from each fixed point to its moving point, for ITK and ANTs."""
    vectors = (offsets.data * np.diag(_TO_LPS)[:3]).astype(np.float32)
    image = nib.Nifti1Image(vectors[:, :, :, None], offsets.affine)
    image.set_qform(offsets.affine, 1)
    image.set_sform(offsets.affine, 1)
    image.header.set_intent("vector")
    image.header.set_xyzt_units("mm")
    write_image(image, path)
