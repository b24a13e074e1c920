"""One scan's asymmetry curves and torque measures."""

import numpy as np

from commissure.anat.asymmetry import ABOVE, curve_of, torque_score, whole_brain
from commissure.anat.bands import curve_draws, interval_columns
from commissure.anat.curved import CurvedMidplane
from commissure.anat.pose import Pose
from commissure.anat.torque import torque_of
from commissure.geometry.volume import Volume

Curves = dict[str, dict[str, np.ndarray]]
"""The columns of a table, for the flat and the curved midplane."""


def measure_asymmetry(
    fraction: Volume, pose: Pose, midplane: CurvedMidplane | None, span: float, draws: np.ndarray | None
) -> tuple[Curves, dict[str, float]]:
    """The `draws` of the pose's parameters, if there are any, give the curves and scores 95% intervals."""
    planes = {"flat": None} | ({"curved": midplane.displacement} if midplane else {})
    mask = whole_brain(fraction, pose)
    curves = {plane: curve_of(mask[..., ABOVE], sheet).columns(span) for plane, sheet in planes.items()}
    measures = {f"torque_{plane}": float(torque_score(curve["eta"])) for plane, curve in curves.items()}
    if draws is not None:
        for plane, etas in zip(
            planes, curve_draws(fraction, pose, draws, list(planes.values())), strict=True
        ):
            curves[plane] |= interval_columns(etas, span)
            limits = np.quantile(torque_score(etas), [0.025, 0.975])
            measures[f"torque_{plane}_lower"], measures[f"torque_{plane}_upper"] = limits
    return curves, measures | torque_of(mask, midplane)
