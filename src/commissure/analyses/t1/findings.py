"""What is said of a T1 scan whose brain is not whole."""

import numpy as np

from commissure.anat.asymmetry import FRONTAL, OCCIPITAL, SLICES
from commissure.anat.damage import Damage
from commissure.anat.template import ACPC_TO_TEMPLATE
from commissure.geometry.frames import move

_BACK_MM, _FRONT_MM = -108, 71  # the template's poles, in its AC-PC space
_POLE_MM = 22  # this near to one, a loss shortens the brain
_ONE_SIDED = 0.65  # the share of a place's points on one side, from which that side is named
_LEAST_ABOVE = 0.05  # the share of them above the AC-PC plane, from which the curve is touched
_REMEDY = "Use an intact copy, mark the place in a lesion mask, or exclude the scan."


def damage_doubt(damage: Damage) -> str:
    """Where brain is missing, and what that does to the asymmetry curve."""
    points = move(np.linalg.inv(ACPC_TO_TEMPLATE), damage.points)
    where = f"the {_side(points)} {_place(points)}".replace("  ", " ")
    what = f"There is a cavity of {damage.volume_ml:.0f} ml or more in {where}, as after a stroke or surgery."
    if damage.kind == "cut":
        what = f"The brain is cut off at {where} over {damage.area_mm2 / 100:.0f} cm², as by defacing or cropping."
    return f"{what} {_effect(points)} {_REMEDY}"


def _side(points: np.ndarray) -> str:
    right = np.mean(points[:, 0] > 0)
    return "right" if right > _ONE_SIDED else "left" if right < 1 - _ONE_SIDED else ""


def _place(points: np.ndarray) -> str:
    """The nearest of a few landmarks, by rough places in AC-PC space on either side."""
    places = {
        "frontal pole": (12, 66, 5),
        "frontal lobe": (38, 18, 38),
        "frontal lobe's underside": (22, 35, -20),
        "temporal lobe": (52, -18, -12),
        "parietal lobe": (40, -52, 50),
        "occipital pole": (14, -102, 2),
        "occipital lobe": (38, -84, 10),
        "cerebellum": (28, -66, -40),
        "vertex": (8, -25, 78),
    }
    centre = np.r_[np.abs(points[:, 0]).mean(), points[:, 1:].mean(axis=0)]
    return min(places, key=lambda name: float(np.linalg.norm(centre - places[name])))


def _effect(points: np.ndarray) -> str:
    above = points[points[:, 2] > 0]
    if len(above) < _LEAST_ABOVE * len(points):
        return "That is below the curve's slices, but it changes volumes and skew."
    back, front = np.quantile(above[:, 1], [0.02, 0.98])
    at_pole = back < _BACK_MM + _POLE_MM or front > _FRONT_MM - _POLE_MM
    first, last = np.rint(np.interp([back, front], [_BACK_MM, _FRONT_MM], [1, SLICES])).astype(int)
    slices, side = f"about slices {first}–{last}" if last > first else f"about slice {first}", _side(above)
    shifted = " It also shortens the brain, which shifts every slice and spoils petalia." * bool(at_pole)
    if not side:
        return f"It hides the asymmetry at {slices}.{shifted}"
    scored = _overlap(first, last, FRONTAL) - _overlap(first, last, OCCIPITAL)
    change = "lowers" if (scored > 0) == (side == "right") else "raises"
    torque = f", and {change} the torque score" if scored else ""
    return f"It pulls the curve to the {'left' if side == 'right' else 'right'} at {slices}{torque}.{shifted}"


def _overlap(first: int, last: int, scored: slice) -> int:
    return max(min(last, scored.stop) - max(first - 1, scored.start), 0)
