"""Maps of grey matter, white matter and cerebrospinal fluid."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from commissure.geometry.filters import blur
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

TISSUES = ("GM", "WM", "CSF")
TEMPLATE_GRID = frame(2.0, (-84, -120, -78)), (85, 104, 87)
"""The voxels of every map in template space. They are symmetric about x = 0."""

_CLOSING_MM = 12  # the radius of the ball that bridges cisterns and wide sulci
_GREY_IN_T1 = 0.6  # of white matter's intensity
_TO_2_MM = 0.7  # the blur, as a standard deviation in mm, that takes voxels of 1 mm to about 2


@dataclass(frozen=True)
class Tissues:
    """Each voxel's share of each of `TISSUES`, (3, x, y, z). Outside the skull all three are zero."""

    shares: np.ndarray
    affine: np.ndarray

    @property
    def maps(self) -> list[Volume]:
        return [Volume(share, self.affine) for share in self.shares]

    @property
    def grey(self) -> Volume:
        return self.maps[0]

    @property
    def contrast(self) -> Volume:
        """An ideal T1 image. Unlike grey matter alone, it tells ventricles from white matter."""
        return Volume(_GREY_IN_T1 * self.shares[0] + self.shares[1], self.affine)

    @property
    def millilitres(self) -> np.ndarray:
        return self.shares.sum(axis=(1, 2, 3), dtype=float) * self.grey.voxel_mm3 / 1000

    def each(self, change: Callable[[Volume], Volume]) -> "Tissues":
        changed = [change(volume) for volume in self.maps]
        return Tissues(np.stack([volume.data for volume in changed]), changed[0].affine)


def reference_tissues(grey: Volume, white: Volume) -> Tissues:
    """A published template's tissues on `TEMPLATE_GRID`, with fluid as the rest of its envelope."""
    gm, wm = (Sampler(blur(tissue, _TO_2_MM)).grid(*TEMPLATE_GRID).data for tissue in (grey, white))
    inside = envelope(Volume(gm + wm > 0.5, TEMPLATE_GRID[0])).data
    return Tissues(np.stack([gm, wm, (1 - gm - wm).clip(0) * inside]), TEMPLATE_GRID[0])


def mean_tissues(scans: Iterable[Tissues]) -> Tissues:
    """The mean of tissue maps in template space, holding one at a time."""
    total, count = np.zeros((len(TISSUES), *TEMPLATE_GRID[1])), 0
    for scan in scans:
        total, count = total + scan.shares, count + 1
    return Tissues((total / count).astype(np.float32), TEMPLATE_GRID[0])


def envelope(mask: Volume) -> Volume:
    """The brain with its sulci, cisterns and ventricles closed over, as a share of each voxel.

    The closing is done at 2 mm whatever the voxels, so that volumes compare between scanners.
    """
    steps, margin = 2 / mask.spacing, _CLOSING_MM // 2 + 2
    grid = mask.affine @ frame(steps, -margin * steps)
    shape = tuple(np.ceil(mask.data.shape / steps).astype(int) + 2 * margin)
    brain = Sampler(mask).grid(grid, shape).data > 0.5
    grown = ndimage.binary_fill_holes(ndimage.distance_transform_edt(~brain, 2) <= _CLOSING_MM)
    depth = Volume(ndimage.distance_transform_edt(grown, 2) - _CLOSING_MM, grid)
    inside = Sampler(depth).grid(mask.affine, mask.data.shape).data / 2
    return mask.with_data(np.maximum(inside.clip(0, 1), mask.data, dtype=np.float32))
