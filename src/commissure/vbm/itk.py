"""Volumes and vector fields as ITK images. ITK is given RAS+ coordinates throughout, so no sign changes."""

import numpy as np
import SimpleITK as sitk

from commissure.geometry.frames import frame
from commissure.geometry.volume import Volume


def to_itk(volume: Volume) -> sitk.Image:
    is_field = volume.data.ndim == 4
    voxels = volume.data.swapaxes(0, 2).astype(np.float64 if is_field else np.float32)
    image = sitk.GetImageFromArray(voxels, is_field)
    image.SetSpacing(volume.spacing.tolist())
    image.SetOrigin(volume.affine[:3, 3].tolist())
    image.SetDirection((volume.affine[:3, :3] / volume.spacing).ravel().tolist())
    return image


def from_itk(image: sitk.Image) -> Volume:
    linear = np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing()
    return Volume(sitk.GetArrayFromImage(image).swapaxes(0, 2), frame(linear, image.GetOrigin()))
