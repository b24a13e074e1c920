"""Volumes as ITK images. ITK is given RAS+ coordinates throughout, so no sign changes."""

import numpy as np
import SimpleITK as sitk

from commissure.geometry.volume import Volume


def to_itk(volume: Volume) -> sitk.Image:
    image = sitk.GetImageFromArray(volume.data.T.astype(np.float32))
    image.SetSpacing(volume.spacing.tolist())
    image.SetOrigin(volume.affine[:3, 3].tolist())
    image.SetDirection((volume.affine[:3, :3] / volume.spacing).ravel().tolist())
    return image
