"""Slice volumes and the asymmetry function (Brignell 2007, §4.6). Positive is rightward."""

from dataclasses import dataclass

import numpy as np

from commissure.anat.pose import Pose
from commissure.errors import InputError
from commissure.geometry.filters import trimmed
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.stats.loess import loess

SLICES = 100
OCCIPITAL, FRONTAL = slice(5, 30), slice(70, 95)

# Voxels of 1 mm in AC-PC space, with faces on the midplane and on the AC-PC plane.
X, Y, Z = np.arange(-99.5, 100), np.arange(-134.5, 100), np.arange(-79.5, 110)
GRID = frame(origin=(X[0], Y[0], Z[0])), (len(X), len(Y), len(Z))
ABOVE = slice(np.searchsorted(Z, 0), None)

_END_MM2 = 5.0  # the brain ends where its coronal section is this small
_SHORTEST_MM = 20  # fewer sections cannot be cut into 100 slices


@dataclass(frozen=True)
class Curve:
    """One value for each of 100 coronal slices above the AC-PC plane, from back to front."""

    y_mm: np.ndarray
    left_mm3: np.ndarray
    right_mm3: np.ndarray

    @property
    def eta(self) -> np.ndarray:
        """Right minus left, over the largest slice's volume."""
        return (self.right_mm3 - self.left_mm3) / (self.right_mm3 + self.left_mm3).max()

    def columns(self, span: float = 0.05) -> dict[str, np.ndarray]:
        """The curve as a table, with its loess smooth."""
        return {
            "slice": np.arange(1, SLICES + 1),
            **vars(self),
            "eta": self.eta,
            "eta_smooth": loess(self.eta, span),
        }


def torque_score(eta: np.ndarray) -> np.ndarray:
    """Mean asymmetry of slices 71–95 minus that of slices 6–30: positive for the usual torque."""
    return eta[..., FRONTAL].mean(axis=-1) - eta[..., OCCIPITAL].mean(axis=-1)


def slice_volumes(fraction: Volume, pose: Pose, displacement: np.ndarray | None = None) -> Curve:
    """Left and right volumes of a mask with partial voxels.

    They are split by the flat midplane, or by one displaced to the right by `displacement`, (Y, Z) mm.
    """
    return curve_of(upper_brain(Sampler(fraction), pose), displacement)


def upper_brain(fraction: Sampler, pose: Pose) -> np.ndarray:
    """The mask on the part of `GRID` above the AC-PC plane."""
    affine = frame(origin=(X[0], Y[0], Z[ABOVE][0]))
    return fraction.grid(affine, (len(X), len(Y), len(Z[ABOVE])), pose.acpc_to_world).data


def whole_brain(fraction: Volume, pose: Pose) -> np.ndarray:
    """The mask on `GRID`."""
    return Sampler(trimmed(fraction)).grid(*GRID, pose.acpc_to_world).data


def curve_of(upper: np.ndarray, displacement: np.ndarray | None = None) -> Curve:
    left, right = split_widths(upper, None if displacement is None else displacement[:, ABOVE]).sum(axis=2)
    area = left + right
    filled = np.flatnonzero(area > _END_MM2)
    if len(filled) < _SHORTEST_MM or filled[0] == 0 or filled[-1] == len(Y) - 1:
        raise InputError(
            "The mask above the AC-PC plane is not the size of a brain. Check mask and landmarks."
        )
    back, front = (
        np.interp(_END_MM2, area[[outer, inner]], Y[[outer, inner]])
        for outer, inner in ((filled[0] - 1, filled[0]), (filled[-1] + 1, filled[-1]))
    )
    edges, faces = np.linspace(back, front, SLICES + 1), np.r_[Y - 0.5, Y[-1] + 0.5]
    volumes = (np.diff(np.interp(edges, faces, np.r_[0, side.cumsum()])) for side in (left, right))
    return Curve((edges[:-1] + edges[1:]) / 2, *volumes)


def split_widths(mask: np.ndarray, displacement: np.ndarray | None) -> np.ndarray:
    """Millimetres of a mask, (X, y, z), on the left and on the right of the midplane: (2, y, z)."""
    middle = len(X) // 2
    left, right = (side.sum(axis=0).astype(float) for side in (mask[:middle][::-1], mask[middle:]))
    whole = left + right
    if displacement is not None:
        for column in np.flatnonzero(np.abs(X) < np.abs(displacement).max() + 1):
            right += mask[column] * (np.clip(X[column] - displacement + 0.5, 0, 1) - (X[column] > 0))
    return np.stack([whole - right, right])
