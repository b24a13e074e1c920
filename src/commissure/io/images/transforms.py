"""Transforms as ITK, ANTs and 3D Slicer read them."""

import nibabel as nib
import numpy as np

from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, write_text
from commissure.io.images.volumes import write_image

_TO_LPS = np.diag([-1.0, -1, 1, 1])


def write_itk_transform(to_source: np.ndarray, path: PathLike) -> None:
    """For ITK and ANTs, which resample by mapping the target's points to the source's, in LPS.

    `to_source` is between their worlds, which each file's `Grid.to_itk` leads to from ours.
    """
    lps = _TO_LPS @ to_source @ _TO_LPS
    numbers = " ".join(f"{value:.12g}" for value in (*lps[:3, :3].ravel(), *lps[:3, 3]))
    header = "#Insight Transform File V1.0\n#Transform 0\nTransform: AffineTransform_double_3_3\n"
    write_text(f"{header}Parameters: {numbers}\nFixedParameters: 0 0 0\n", path)


def write_itk_field(offsets: Volume, path: PathLike) -> None:
    """Write RAS+ `offsets`, (x, y, z, 3) mm from each fixed point to its moving point, for ITK and ANTs."""
    vectors = (offsets.data * np.diag(_TO_LPS)[:3]).astype(np.float32)
    image = nib.Nifti1Image(vectors[:, :, :, None], offsets.affine)
    image.set_qform(offsets.affine, 1)
    image.set_sform(offsets.affine, 1)
    image.header.set_intent("vector")
    image.header.set_xyzt_units("mm")
    write_image(image, path)
