"""Settings of voxel-based morphometry."""

from pydantic import Field

from commissure.settings.base import FilePath, Section


class VbmSettings(Section):
    """Voxel-based morphometry."""

    modulate: bool = True
    """Scale grey matter by the local change of volume, so that maps hold volume and not concentration."""
    smoothing: float = Field(12, ge=0, le=40)
    """The FWHM in mm by which grey matter maps are smoothed."""
    threshold: float = Field(0.2, gt=0, lt=1)
    """Voxels are tested where the template's share of grey matter is above this."""
    keep_template: bool = False
    """Keep the template that is in the output folder, so that a new subject does not redo the others."""
    template: FilePath | None = None
    """A `group/vbm/template.nii.gz` from another output folder, to use in place of this study's own."""
    deformations: bool = True
    """Also test the displacement fields with the multivariate model."""
    bold_smoothing: float = Field(8, ge=2, le=40)
    """The FWHM in mm by which maps of response amplitude and latency are smoothed, when `hrf` runs too."""


class VoxelSettings(Section):
    """Grey matter's asymmetry, voxel by voxel."""

    smoothing: float = Field(8, ge=2, le=40)
    """The FWHM in mm by which each hemisphere's grey matter is smoothed."""
    threshold: float = Field(0.2, ge=0.05, lt=1)
    """Voxels are tested where the symmetric template's share of grey matter is above this."""
