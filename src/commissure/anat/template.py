"""What brain extraction takes from the symmetric ICBM152 2009a template. All of it is its own mirror image."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from commissure.geometry.envelope import sphere
from commissure.geometry.filters import blur
from commissure.geometry.frames import frame, in_ellipsoid, lattice, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

# The consensus of the AFIDs raters (Lau et al. 2019) on the symmetric templates.
AC = np.array([0, 2.7, -4.8])
PC = np.array([0, -25.1, -2.0])
CENTRE = np.array([0.0, -20, 10])
ACPC_MM = float(np.linalg.norm(AC - PC))
ACPC_TO_TEMPLATE = frame(rotation(np.degrees(np.arcsin((AC - PC)[2] / ACPC_MM)), 0, 0), AC)

LEVELS_MM = 4.0, 2.0
"""The blur of the coarse and the fine affine match."""
TISSUE_GRID = frame(4.0, (-108, -140, -92)), (55, 62, 53)

# An ellipsoid around the lateral ventricles at their widest, and the white matter that darkens beside them.
_AGEING_CENTRE, _AGEING_RADII_MM = np.array([0, -22, 17]), np.array([48, 74, 38])

_POINT_STEP_MM = 5
_RIM_MM = 3.5  # the match takes in this much of the dark fluid and bone around the brain
_PRIOR_BLUR_MM, _PRIOR_FLOOR = 3, 0.05  # an affine match is rough, so no tissue is ruled out anywhere
_CORE_DEPTH_MM = 3  # the priors keep this far from the skull
_CLOSING_MM = 6  # the radius of the ball that bridges sulci
_ELLIPSOID_MM = np.array([70, 88, 72])  # the radii of a first surface, near the brain's
_WRAP_ROUNDS, _WRAP_STEP_MM = 300, 0.6


@dataclass(frozen=True)
class Template:
    """Points are template millimetres.

    `points`, (n, 3), cover the brain and its dark rim, and `values`, (levels, n), are the T1 there at each
    blur; `coarse` marks a sparser subset. `tissues` holds CSF, grey and white matter priors on `TISSUE_GRID`,
    zero outside the brain's core. `vertices` and `faces` are the brain's envelope.
    """

    points: np.ndarray
    values: np.ndarray
    coarse: np.ndarray
    tissues: np.ndarray
    vertices: np.ndarray
    faces: np.ndarray


def prepare_template(t1: Volume, grey: Volume, white: Volume) -> Template:
    """From the skull-stripped T1 and its tissue probabilities."""
    inside = Sampler(envelope_depth(grey, white))
    steps = lattice(np.arange(-18, 19), np.arange(-24, 18), np.arange(-16, 20)).reshape(-1, 3)
    steps = steps[inside.at(_POINT_STEP_MM * steps) > -_RIM_MM]
    points, coarse = _POINT_STEP_MM * steps, (steps % 2 == 0).all(axis=1)
    values = np.stack([Sampler(blur(t1, sigma)).at(points) for sigma in LEVELS_MM]) / t1.data.max()

    gm, wm = (Sampler(blur(tissue, _PRIOR_BLUR_MM)).grid(*TISSUE_GRID).data for tissue in (grey, white))
    tissues = np.stack([1 - gm - wm, gm, wm]).clip(0) + _PRIOR_FLOOR
    tissues *= (inside.grid(*TISSUE_GRID).data > _CORE_DEPTH_MM) / tissues.sum(axis=0)
    return Template(points, values, coarse, tissues, *_wrap(inside))


def near_ventricles(points: np.ndarray) -> np.ndarray:
    """Whether template points, (..., 3), lie where age may put fluid or dark white matter."""
    return in_ellipsoid(points, _AGEING_CENTRE, _AGEING_RADII_MM)


def envelope_depth(grey: Volume, white: Volume) -> Volume:
    """Millimetres below the surface of the brain with its sulci and ventricles closed; negative outside.

    It levels off 19 mm from the surface.
    """
    margin, tissue = 12, grey.with_data(grey.data + white.data > 0.5)
    half = np.pad(tissue.data[::2, ::2, ::2], margin)  # the midline is among these voxels, so symmetry holds
    grown = _without_holes(_distance_to(half) <= _CLOSING_MM)
    closed = _distance_to(~grown) > _CLOSING_MM
    depth = np.where(closed, _distance_to(~closed) - 1, 1 - _distance_to(closed))
    return blur(Volume(depth, tissue.affine @ frame(2.0, [-2 * margin] * 3)), 1.5)


def _distance_to(marked: np.ndarray, reach: int = 10) -> np.ndarray:
    """Millimetres to the nearest marked voxel of 2 mm, up to `reach` voxels, which is far quicker than all."""
    squared = np.where(marked, np.uint8(0), np.uint8(reach**2))
    for _ in range(3):
        before = np.ascontiguousarray(squared.transpose(1, 2, 0))
        squared = before.copy()
        for step in range(1, reach):
            np.minimum(squared[step:], before[:-step] + step**2, out=squared[step:])
            np.minimum(squared[:-step], before[step:] + step**2, out=squared[:-step])
    return 2 * np.sqrt(squared, dtype=np.float32)


def _without_holes(solid: np.ndarray) -> np.ndarray:
    """Fill whatever is walled in on all six sides."""
    walls = (
        np.flip(np.logical_or.accumulate(np.flip(solid, flipped), axis), flipped)
        for axis in range(3)
        for flipped in ((), axis)
    )
    return reduce(np.logical_and, walls)


def _wrap(depth: Sampler) -> tuple[np.ndarray, np.ndarray]:
    """Shrink a sphere onto the envelope, keeping its vertices evenly spread."""
    directions, net = sphere(5)
    vertices = move(frame(_ELLIPSOID_MM, CENTRE), directions)
    for _ in range(_WRAP_ROUNDS):
        normals = net.normals(vertices, 1)
        outwards = np.clip(depth.at(vertices) / 2, -_WRAP_STEP_MM, _WRAP_STEP_MM)
        vertices = net.smooth(vertices, 2) + normals * outwards[:, None]
    return vertices, net.faces
