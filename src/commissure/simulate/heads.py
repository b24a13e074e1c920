"""Simulated T1 heads: the symmetric template with skull, scalp and neck, a planted asymmetry, bias and noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from commissure.anat.pose import Pose
from commissure.anat.template import ACPC_MM, ACPC_TO_TEMPLATE, envelope_depth
from commissure.geometry.filters import blur
from commissure.geometry.frames import Vector, frame, grid_points, in_ellipsoid, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.images.template import read_icbm152

_FIELD_OF_VIEW_MM = np.array([190, 236, 220])
_BENDS_BEYOND_MM = -60, 22  # a little short of the brain's back and front quarters

LOSS_PLACE = np.array([-52.0, -28, 10])
"""The left planum temporale, in template millimetres."""
_LOSS_RADIUS_MM = 14
_FLUID, _WHITE = 0.3, 0.92  # shares of white matter's intensity; what lies between them is taken for grey


@dataclass(frozen=True)
class Anatomy:
    """The planted shape, with the signs of `anat.torque.torque_measures`.

    Horizontal skew shears the whole brain. `petalia_mm` slides the right hemisphere that far ahead of the left.
    `left_loss` is the share of grey matter around `LOSS_PLACE` that gives way to fluid.
    """

    horizontal_skew_deg: float = 0.0
    vertical_skew_deg: float = 0.0
    petalia_mm: float = 0.0
    frontal_bending_deg: float = 0.0
    occipital_bending_deg: float = 0.0
    scale: float = 0.92
    left_loss: float = 0.0

    def undo(self, points: np.ndarray) -> np.ndarray:
        """Where points of AC-PC space, (..., 3), lie in the symmetric brain of the template's size."""
        x, y, z = np.moveaxis(points, -1, 0)
        shear, lift = np.tan(np.radians([self.horizontal_skew_deg, self.vertical_skew_deg]))
        front, back = np.tan(np.radians([self.frontal_bending_deg, self.occipital_bending_deg]))
        x = x - front * (y - _BENDS_BEYOND_MM[1]).clip(0) - back * (_BENDS_BEYOND_MM[0] - y).clip(0)
        y = y - shear * x - self.petalia_mm / 2 * np.tanh(x / 3)
        return np.stack([x, y, z - lift * x], axis=-1) / self.scale


@dataclass(frozen=True)
class Head:
    """A simulated scan with its truth: the share of each voxel that is brain, and the pose."""

    scan: Volume
    fraction: Volume
    pose: Pose


def simulate_head(
    anatomy: Anatomy | None = None,
    *,
    angles: Vector = (0, 0, 0),
    shift: Vector = (0, 0, 0),
    spacing_mm: float = 1.5,
    bias: float = 0.15,
    noise: float = 0.03,
    seed: int = 0,
) -> Head:
    """A head turned by pitch, roll and yaw in degrees. `bias` and Rician `noise` are shares of white matter."""
    anatomy, rng = anatomy or Anatomy(), np.random.default_rng(seed)
    turn = rotation(*angles)
    pose = Pose(frame(turn, np.add(shift, turn @ [0, 17, 0])), anatomy.scale * ACPC_MM)
    shape = np.round(_FIELD_OF_VIEW_MM / spacing_mm).astype(int)
    affine = frame(spacing_mm, -spacing_mm * (shape - 1) / 2)
    world = grid_points(affine, shape)
    source = anatomy.undo(move(pose.world_to_acpc, world))
    head, depth = _template_head()
    sharp = blur(head, 0.4 * np.sqrt(max(spacing_mm**2 - 1, 0)))
    values = Sampler(sharp).at(source, ACPC_TO_TEMPLATE)
    if anatomy.left_loss:
        is_lost = in_ellipsoid(move(ACPC_TO_TEMPLATE, source), LOSS_PLACE, [_LOSS_RADIUS_MM] * 3)
        values -= anatomy.left_loss * (values - _FLUID).clip(0) * (is_lost & (values < _WHITE))
    fraction = np.clip(0.5 + Sampler(depth).at(source, ACPC_TO_TEMPLATE) / spacing_mm, 0, 1) * (values > 0)
    place = world / 100
    values = values * np.exp(bias * (place @ rng.normal(0, 0.6, 3) + place**2 @ rng.normal(0, 0.4, 3)))
    values = np.hypot(values + rng.normal(0, noise, shape), rng.normal(0, noise, shape))
    return Head(Volume((600 * values).astype(np.float32), affine), Volume(fraction, affine), pose)


@cache
def _template_head() -> tuple[Volume, Volume]:
    """The template's brain, white matter at 1, inside layers of CSF, bone and scalp; and the depth in the brain."""
    t1, grey, white = map(read_icbm152, ("t1", "gm", "wm"))
    grid = t1.affine @ frame(origin=(-12, -12, -50)), tuple(np.add(t1.data.shape, (24, 24, 62)))
    coarse = envelope_depth(grey, white)
    # Beyond its grid a sampler gives zero, which the offset turns into far outside the brain.
    depth = Sampler(coarse.with_data(coarse.data + 100)).grid(*grid).data - 100
    brain = Sampler(t1).grid(*grid).data / np.median(t1.data[white.data > 0.95])
    layers = np.interp(
        -depth, [0, 2.5, 3.5, 7.5, 8.5, 11, 12, 14, 15], [0.2, 0.2, 0.06, 0.06, 0.55, 0.55, 1.3, 1.3, 0]
    )
    x, y, z = np.ix_(*(grid[0][axis, 3] + np.arange(length) for axis, length in enumerate(grid[1])))
    neck = (np.hypot(x / 58, (y + 20) / 66) < 1) & (z < -20) & (depth < -8.5)
    inside = np.clip(0.5 + depth, 0, 1)
    head = inside * np.maximum(brain, 0.2) + (1 - inside) * np.where(neck, 0.55, layers)
    return Volume(ndimage.gaussian_filter(head.astype(np.float32), 0.3), grid[0]), Volume(depth, grid[0])
