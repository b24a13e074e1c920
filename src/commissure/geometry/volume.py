"""A three-dimensional image with its place in the world."""

from dataclasses import dataclass

import numpy as np

FWHM_PER_SIGMA = float(np.sqrt(8 * np.log(2)))


@dataclass(frozen=True)
class Volume:
    """Voxel values and the 4×4 affine that takes voxel indices to RAS+ millimetres."""

    data: np.ndarray
    affine: np.ndarray

    @property
    def spacing(self) -> np.ndarray:
        """The length of a voxel's three edges, in mm."""
        return np.linalg.norm(self.affine[:3, :3], axis=0)

    @property
    def voxel_mm3(self) -> float:
        return float(abs(np.linalg.det(self.affine[:3, :3])))

    def with_data(self, data: np.ndarray) -> "Volume":
        """Other values on the same grid."""
        return Volume(data, self.affine)
