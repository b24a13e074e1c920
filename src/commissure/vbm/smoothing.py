"""The last step before the voxelwise model."""

from commissure.geometry.filters import blur
from commissure.geometry.volume import FWHM_PER_SIGMA, Volume


def smooth_grey(grey: Volume, jacobian: Volume | None = None, fwhm: float = 12) -> Volume:
    """Smooth by `fwhm` mm. Modulated by a `jacobian`, a voxel holds the tissue volume carried into it."""
    if jacobian is not None:
        grey = grey.with_data(grey.data * jacobian.data.clip(0))
    return blur(grey, fwhm / FWHM_PER_SIGMA)
