"""The tissue of the cerebrum and of the cerebellum, on each side of the midplane."""

import numpy as np

from commissure.anat.asymmetry import GRID, Z, split_widths
from commissure.anat.curved import CurvedMidplane, cheapest_sheet
from commissure.anat.extraction import Brain
from commissure.anat.parting import PARTS_GRID
from commissure.anat.pose import Pose
from commissure.geometry.convolution import gaussian
from commissure.geometry.filters import corners, crop, trimmed, window
from commissure.geometry.frames import grid_points
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_FLUID_QUANTILE = 0.005  # even a young brain's mask holds so much pure fluid
_FULL_TISSUE = 0.8  # of grey matter's mean intensity: its darkest, from which a voxel is all tissue
_HINDBRAIN_TOP_MM = 20  # above the AC-PC plane
_REACH_MM, _FLANK_MM = 8, 3  # how far the tentorium is sought, and how far to each side of it tissue begins
_POOL_CELLS = 1.5  # of 2 mm: the blur that pools the evidence of neighbouring columns
_STIFFNESS = 0.01  # the cost of a step between neighbouring columns, per mm²
_PULL = 0.0003  # the cost of leaving the template's tentorium, per mm²


def tissue_volumes(
    brain: Brain, pose: Pose, midplane: CurvedMidplane | None, parts: np.ndarray
) -> dict[str, float]:
    """Millilitres without fluid, and their asymmetry, for a T1 scan. `parts` is from `part_template`."""
    displacement = midplane.displacement if midplane else None
    tissue = Sampler(_tissue(brain)).grid(*GRID, pose.acpc_to_world).data
    to_template = np.linalg.inv(brain.template_to_world) @ pose.acpc_to_world
    lower = np.s_[..., : np.searchsorted(Z, _HINDBRAIN_TOP_MM)]
    sheet = None if displacement is None else displacement[lower]

    def within(part: Volume) -> np.ndarray:
        shares = Sampler(trimmed(part)).grid(GRID[0], tissue[lower].shape, to_template).data
        return split_widths(np.multiply(shares, tissue[lower], out=shares), sheet).sum(axis=(1, 2))

    cerebellum, brainstem = map(within, _fitted_parts(brain, parts))
    cerebrum = split_widths(tissue, displacement).sum(axis=(1, 2)) - cerebellum - brainstem
    measures: dict[str, float] = {}
    for name, (left, right) in ("cerebrum", cerebrum / 1000), ("cerebellum", cerebellum / 1000):
        measures |= {f"left_{name}_ml": float(left), f"right_{name}_ml": float(right)}
        measures[f"{name}_asymmetry_percent"] = float(200 * (right - left) / (right + left))
    return measures


def _tissue(brain: Brain) -> Volume:
    """Each voxel's share of grey and white matter."""
    core = brain.corrected.data[::2, ::2, ::2][brain.fraction.data[::2, ::2, ::2] > 0.99]
    tissue = np.float32(_FULL_TISSUE * brain.grey)
    fluid = np.float32(min(np.quantile(core, _FLUID_QUANTILE), tissue / 2))
    block = window(brain.fraction, corners(brain.fraction), brain.fraction.spacing.max())
    scan, inside = crop(brain.corrected, block), brain.fraction.data[block]
    return scan.with_data(inside * ((scan.data - fluid) / (tissue - fluid)).clip(0, 1))


def _fitted_parts(brain: Brain, parts: np.ndarray) -> list[Volume]:
    """The template's cerebellum and brainstem, with each column moved up or down onto the scan's tentorium."""
    affine, shape = PARTS_GRID
    points = grid_points(affine, shape)
    roof = points[:, :, 0].copy()
    heights = parts.sum(axis=(0, 3))  # the hindbrain fills each column from below
    roof[..., 2] += (heights - 0.5) * affine[2, 2]
    offsets = np.arange(-_REACH_MM, _REACH_MM + 1.0)
    over_cerebellum = parts[0].max(axis=2, keepdims=True) > 0.5
    costs = gaussian(-_clefts(brain, roof) * over_cerebellum, (_POOL_CELLS, _POOL_CELLS, 0))
    points[..., 2] -= cheapest_sheet(costs + _PULL * offsets**2, offsets, _STIFFNESS)[..., None]
    return [Volume(Sampler(Volume(part, affine)).at(points), affine) for part in parts]


def _clefts(brain: Brain, roof: np.ndarray) -> np.ndarray:
    """At each millimetre within reach of template points, how much darker it is than both above and below."""
    heights = np.arange(-_REACH_MM - _FLANK_MM, _REACH_MM + _FLANK_MM + 1.0)
    rays = roof[..., None, :] + np.outer(heights, [0, 0, 1])
    values = Sampler(brain.corrected).at(rays, brain.template_to_world).clip(0, brain.grey)
    inside = Sampler(brain.fraction).at(rays, brain.template_to_world)
    below, above = np.s_[..., : -2 * _FLANK_MM], np.s_[..., 2 * _FLANK_MM :]
    depths = np.minimum(values[below], values[above]) - values[..., _FLANK_MM:-_FLANK_MM]
    return depths.clip(0) * inside[below] * inside[above]
