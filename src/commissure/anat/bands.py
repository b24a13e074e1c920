"""Carrying the registration's posterior through to the asymmetry curves."""

from collections.abc import Sequence

import numpy as np

from commissure.anat.asymmetry import Y, Z, curve_of, upper_brain
from commissure.anat.pose import Pose
from commissure.geometry.frames import angles_of, frame, lattice, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.stats.loess import loess

_LEAST_STEP = 1e-3  # mm or degrees; a shorter step would measure rounding


def curve_draws(
    fraction: Volume, pose: Pose, draws: np.ndarray, displacements: Sequence[np.ndarray | None]
) -> np.ndarray:
    """The asymmetry function of each draw, (midplanes, draws, 100), for draws of `Pose.parameters`.

    A curve is nearly linear in the pose over a posterior this narrow, so it is measured two standard
    deviations out along each principal axis, and interpolated. A curved midplane stays with the anatomy.
    """
    mask, plane = Sampler(fraction), lattice(Y, Z)

    def curves(offset: np.ndarray) -> np.ndarray:
        moved = Pose(pose.acpc_to_world @ frame(rotation(*offset[3:]), offset[:3]), pose.distance_mm)
        upper, change = upper_brain(mask, moved), moved.world_to_acpc @ pose.acpc_to_world
        sheets = [d if d is None else move(change, np.dstack([d, plane]))[..., 0] for d in displacements]
        return np.array([curve_of(upper, sheet).eta for sheet in sheets])

    # Relative to the pose, since the angles of a head that lies on its side are no smooth function of it.
    changes = pose.world_to_acpc @ np.array([Pose.from_parameters(draw).acpc_to_world for draw in draws])
    offsets = np.array([np.r_[change[:3, 3], angles_of(change)] for change in changes])
    _, spreads, axes = np.linalg.svd(offsets / np.sqrt(len(offsets)), full_matrices=False)
    steps = np.maximum(2 * spreads, _LEAST_STEP)
    slopes = [
        (curves(step * axis) - curves(-step * axis)) / (2 * step)
        for step, axis in zip(steps, axes, strict=True)
    ]
    return curves(np.zeros(6))[:, None] + np.einsum("dp,pms->mds", offsets @ axes.T, slopes)


def interval_columns(etas: np.ndarray, span: float) -> dict[str, np.ndarray]:
    """The pointwise 95% band of the smoothed curve, from draws of the curve."""
    lower, upper = np.quantile(loess(etas, span), [0.025, 0.975], axis=0)
    return {"eta_lower": lower, "eta_upper": upper}
