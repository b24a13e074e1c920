"""A commissure's match, blind to a slope of intensity across its patch."""

import numpy as np

from commissure.anat.commissures import CommissureModel, Patch
from commissure.geometry.sampling import Sampler

_SOFTER = 1.15  # filters and motion make scans of one voxel size differ in sharpness: by so much, we suppose


class LevelledPatch(Patch):
    """The thesis's patch, with a linear trend taken out of both the scan and the model.

    The bias field follows deep anatomy a little, and the slope that it leaves would pass for a shift.
    `doubt` is how much the residuals would change if the scan were less sharp than its voxels suggest.
    """

    def __init__(
        self, model: CommissureModel, which: int, spacing_mm: float, *, usable: np.ndarray, size: float
    ) -> None:
        super().__init__(model, which, spacing_mm, broad=False, usable=usable, size=size)
        self.cells = np.rint(self.points / size).astype(int)
        self._roots = np.sqrt(self.weights)
        self._trends = np.linalg.qr(self._roots[:, None] * np.c_[np.ones(len(self.points)), self.points])[0]
        self._unit = self._levelled(self._expected)
        softer = Patch(model, which, _SOFTER * spacing_mm, broad=False, usable=usable, size=size)
        self.doubt = self._levelled(softer._expected) - self._unit

    def residuals(self, scan: Sampler, to_world: np.ndarray) -> np.ndarray:
        """Each voxel's, times the root of its weight. Their squares sum to 2 (1 - `match`)."""
        return self._levelled(scan.at(self.points, to_world)) - self._unit

    def match(self, scan: Sampler, to_world: np.ndarray) -> np.ndarray:
        """The weighted partial correlation with the scan, for one frame or a stack of them."""
        return self._levelled(scan.at(self.points, to_world)) @ self._unit

    def _levelled(self, values: np.ndarray) -> np.ndarray:
        left = values * self._roots
        left -= left @ self._trends @ self._trends.T
        left /= np.sqrt(np.einsum("...i,...i", left, left) + 1e-12)[..., None]
        return left
