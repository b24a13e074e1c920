"""Petalia, bending, skew and hemisphere volumes. Each asymmetry is positive towards the right."""

import numpy as np

from commissure.anat.asymmetry import X, Y, Z, split_widths, whole_brain
from commissure.anat.curved import NODES_Y, NODES_Z, CurvedMidplane
from commissure.anat.pose import Pose
from commissure.geometry.frames import lattice
from commissure.geometry.volume import Volume

_POLE_MM3 = 200  # a pole is placed where this much lies beyond it, which is steadier than its last voxel
_LEAST_NODES = 10  # for a plane through them
_CEREBRUM_FLOOR_MM = -30  # leaves out the cerebellum's back, which could pass for an occipital pole


def torque_measures(fraction: Volume, pose: Pose, midplane: CurvedMidplane | None) -> dict[str, float]:
    """The measures by name, with their units. Without a curved midplane there is no bending.

    Petalia is how much further the right pole protrudes. Bending is the angle by which the fissure turns
    to the right between its middle half and a pole. Skew is the shear that moves the right side forwards or upwards.
    """
    return torque_of(whole_brain(fraction, pose), midplane)


def torque_of(mask: np.ndarray, midplane: CurvedMidplane | None) -> dict[str, float]:
    """The same of a mask on `asymmetry.GRID`."""
    widths = split_widths(mask, midplane.displacement if midplane else None)
    areas = widths[..., Z > _CEREBRUM_FLOOR_MM].sum(axis=2)
    faces = np.r_[Y - 0.5, Y[-1] + 0.5]
    fronts = [np.interp(_POLE_MM3, np.r_[0, side[::-1].cumsum()], faces[::-1]) for side in areas]
    backs = [np.interp(_POLE_MM3, np.r_[0, side.cumsum()], faces) for side in areas]
    left, right = widths.sum(axis=(1, 2)) / 1000
    measures = {"frontal_petalia_mm": fronts[1] - fronts[0], "occipital_petalia_mm": backs[0] - backs[1]}
    if midplane:
        back, front = float(np.mean(backs)), float(np.mean(fronts))
        quarter = (front - back) / 4
        # Bent poles turn the flat plane too, so they are measured from the fissure's own middle.
        middle = _heading(midplane, back + quarter, front - quarter)
        measures["frontal_bending_deg"] = _heading(midplane, front - quarter, front) - middle
        measures["occipital_bending_deg"] = middle - _heading(midplane, back, back + quarter)
    measures["horizontal_skew_deg"] = _shear(mask.sum(axis=2).astype(float), Y)
    measures["vertical_skew_deg"] = _shear(mask.sum(axis=1).astype(float), Z)
    measures |= {
        "left_ml": left,
        "right_ml": right,
        "volume_asymmetry_percent": 200 * (right - left) / (right + left),
    }
    return {name: float(value) for name, value in measures.items()}


def _heading(midplane: CurvedMidplane, back: float, front: float) -> float:
    """The rightward angle, going forwards, of the plane that best fits the midplane between two y."""
    y, z = lattice(NODES_Y, NODES_Z).reshape(-1, 2).T
    inside_mm = np.minimum(y - back, front - y)
    weights = np.clip(inside_mm / (NODES_Y[1] - NODES_Y[0]) + 0.5, 0, 1)
    weights *= np.isfinite(midplane.local).ravel() & (z > _CEREBRUM_FLOOR_MM / 2)
    if np.count_nonzero(weights) < _LEAST_NODES:
        return np.nan
    root = np.sqrt(weights)
    slopes = np.linalg.lstsq(np.c_[y, z, np.ones_like(y)] * root[:, None], midplane.smooth.ravel() * root)[0]
    return np.degrees(np.arctan(slopes[0]))


def _shear(mass: np.ndarray, along: np.ndarray) -> float:
    """The angle of the regression of one coordinate on x over the mask, (X, along): 0 for a mirror symmetry."""
    x = X - X @ mass.sum(axis=1) / mass.sum()
    return np.degrees(np.arctan(x @ mass @ along / (x**2 @ mass.sum(axis=1))))
