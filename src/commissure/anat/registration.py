"""Maximum likelihood registration to AC-PC space, in the four stages of Brignell (2007), §4.4."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from commissure.anat.commissures import POINTS, CommissureModel, Patch
from commissure.anat.extraction import Brain
from commissure.anat.levelled import LevelledPatch
from commissure.anat.locate import size_of
from commissure.anat.midplane import MirrorPairs, plane_frame
from commissure.anat.pose import Pose, pose_from_landmarks
from commissure.anat.template import AC, PC
from commissure.errors import InputError
from commissure.geometry.filters import at_resolution, blur, subdivide
from commissure.geometry.frames import Vector, angles_of, frame, lattice, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.simplex import descend
from commissure.geometry.volume import Volume

_COARSE_MM = 1.4  # longer voxels are halved
_COARSE_BLUR, _COARSE_WIDENING = 0.4, 1.3  # their blur in voxels, and how much wider it makes them
_MOST_BLURRED_MM = 2.5  # still longer voxels are blurred no more than these
_RESOLUTION_MM = 1.5  # a little blur, so that noise does not draw the fit towards places between voxels
_BESIDE_MM = 4  # planes this far to either side run through the medial cortex
_FARTHEST_LANDMARK_MM = 13  # half the AC-PC distance, so that a swap of the two is caught
_MOST_TILT_DEG = 25
_FEW_PAIRS, _MANY_PAIRS = 8_000, 60_000  # candidates, of which about half lie in the brain
_LEAST_PAIRS = 300
_PLANE_STARTS = -3, -1.5, 0, 1.5, 3  # mm and degrees: as far as the affine match errs
_LINE_SHIFTS_MM, _LINE_PITCHES_DEG = np.arange(-6, 7, 2), (-6, 0, 6)  # the same for the commissures
_NEAR_MM = np.arange(-2.5, 2.6, 0.5)  # as far as the broad match errs
# Correlation per mm² by which the AC-PC distance, and each commissure, departs from the affine match's.
_LENGTH_SPRING, _PLACE_SPRING = 0.02, 0.004


@dataclass(frozen=True)
class Likelihood:
    """The three regions of eq. 4.2 for one scan, as functions of seven numbers.

    The first three move the midplane away from `base` (see `plane_frame`). The others are AC's y and z
    in that plane, the pitch in degrees, and the AC-PC distance.
    """

    scan: Sampler
    base: np.ndarray
    pairs: MirrorPairs
    patches: Sequence[LevelledPatch]

    def pose(self, parameters: np.ndarray) -> Pose:
        return Pose(self.commissure_frames(parameters)[0], parameters[6])

    def commissure_frames(self, parameters: np.ndarray) -> np.ndarray:
        return _commissure_frames(plane_frame(self.base, parameters), parameters[3:])

    def misfit(self, plane: np.ndarray, lines: np.ndarray, weights: Vector = (1, 1)) -> np.ndarray:
        """The commissures' weighted sums of squares in one plane, for the other four numbers, (..., 4)."""
        frames = _commissure_frames(plane_frame(self.base, plane), lines)
        matches = [patch.match(self.scan, frames[..., i, :, :]) for i, patch in enumerate(self.patches)]
        return 2 * np.dot(weights, np.subtract(1, matches))

    def pose_parameters(self, rows: np.ndarray) -> np.ndarray:
        """`Pose.parameters` for each of many rows of seven numbers."""
        planes = np.stack([plane_frame(self.base, row) for row in rows])
        at_ac = np.moveaxis(_commissure_frames(planes[:, None], rows[:, 3:])[:, 0], 0, -1)
        return np.c_[at_ac[:3, 3].T, angles_of(at_ac).T, rows[:, 6]]


@dataclass(frozen=True)
class Registration:
    """The likeliest pose, and the evidence for it.

    `symmetry` is the share by which the midplane's misfit is below that of planes 4 mm to either side.
    `matches` are the correlations at AC and PC. `disagreement_mm` and `tilt_deg` compare the commissures
    and the plane with where the whole brain's affine match expects them.
    """

    pose: Pose
    symmetry: float
    matches: tuple[float, float]
    disagreement_mm: float
    tilt_deg: float
    likelihood: Likelihood
    parameters: np.ndarray


def register(brain: Brain, model: CommissureModel, *, lesion: Volume | None = None) -> Registration:
    """Find the midplane, then AC and PC in it. Voxels inside `lesion` are ignored."""
    scan, spacing = _smooth_scan(brain.corrected)
    expected = move(brain.template_to_world, np.stack([AC, PC]))
    start = _expected_frame(brain.template_to_world)
    base, pairs, plane = _find_midplane(scan, Sampler(without_lesion(brain.fraction, lesion)), start)
    in_plane = plane_frame(base, plane)

    ac, pc = move(np.linalg.inv(in_plane), expected)[:, 1:]
    line = _line_through(ac, pc)
    # A trained model has its scans' size. The template is larger than most brains, which the search can bear;
    # but a patch of the wrong size fits best with its centre beside the commissure.
    size = 1.0 if model.scans else size_of(brain.template_to_world)
    exact_size = 1.0 if model.scans else float(np.cbrt(np.linalg.det(brain.template_to_world)))

    def usable(which: int, size: float) -> np.ndarray:
        if not lesion:
            return np.ones(POINTS.shape[:3], bool)
        return Sampler(lesion).at(size * POINTS, _commissure_frames(in_plane, line)[which]) < 0.5

    broad, fine = (
        [Patch(model, i, spacing, broad=is_broad, usable=usable(i, size), size=size) for i in (0, 1)]
        for is_broad in (True, False)
    )
    levelled = [
        LevelledPatch(model, i, spacing, usable=usable(i, exact_size), size=exact_size) for i in (0, 1)
    ]
    likelihood = Likelihood(scan, base, pairs, levelled)
    rough = _find_commissures(scan, in_plane, line, broad, fine)
    refined = descend(lambda line: float(likelihood.misfit(plane, line)), rough, step=0.7, tolerance=0.003)

    parameters = np.r_[plane, refined]
    pose, frames = likelihood.pose(parameters), likelihood.commissure_frames(parameters)
    beside = np.mean([pairs.misfit(in_plane @ frame(origin=(x, 0, 0))) for x in (-_BESIDE_MM, _BESIDE_MM)])
    return Registration(
        pose,
        symmetry=float(1 - pairs.misfit(in_plane) / (beside + 1e-12)),
        matches=(float(fine[0].match(scan, frames[0])), float(fine[1].match(scan, frames[1]))),
        disagreement_mm=float(np.linalg.norm(expected - [pose.ac, pose.pc], axis=1).max()),
        tilt_deg=float(np.degrees(np.arccos(min(start[:3, 0] @ in_plane[:3, 0], 1)))),
        likelihood=likelihood,
        parameters=parameters,
    )


def pose_with_landmarks(
    brain: Brain,
    landmarks: Mapping[str, Sequence[float]],
    model: CommissureModel,
    *,
    lesion: Volume | None = None,
) -> Pose:
    """The pose through the user's "AC", "PC" and "midline" points; any that is missing is estimated."""
    expected = _expected_frame(brain.template_to_world)
    points = {name: np.array(point, float) for name, point in landmarks.items()}
    for name, usual in zip(("AC", "PC"), move(brain.template_to_world, np.stack([AC, PC])), strict=True):
        if name in points and (gap := np.linalg.norm(points[name] - usual)) > _FARTHEST_LANDMARK_MM:
            raise InputError(
                f"Your {name} is {gap:.0f} mm from where this brain's should be. Check that AC and PC are not "
                "swapped, and that they are in the input scan's world millimetres (RAS unless the file says LPS)."
            )
    if len(points) < 3:
        found = register(brain, model, lesion=lesion).pose
        points = {"AC": found.ac, "PC": found.pc} | points
        points.setdefault("midline", found.midline)
    pose = pose_from_landmarks(points["AC"], points["PC"], points["midline"], expected[:3, 2])
    if pose.acpc_to_world[:3, 0] @ expected[:3, 0] < np.cos(np.radians(_MOST_TILT_DEG)):
        raise InputError(
            f"The plane through your landmarks is over {_MOST_TILT_DEG}° from the midline. Place them again."
        )
    return pose


def without_lesion(fraction: Volume, lesion: Volume | None) -> Volume:
    if lesion is None:
        return fraction
    return fraction.with_data(
        fraction.data * (Sampler(lesion).grid(fraction.affine, fraction.data.shape).data < 0.5)
    )


def _smooth_scan(corrected: Volume) -> tuple[Sampler, float]:
    """The scan as the likelihood reads it, and the voxel size that it is then as sharp as.

    Coarse voxels are halved and blurred a little, or the fit would depend on how the head lay in their grid.
    """
    if corrected.spacing.max() <= _COARSE_MM:
        return Sampler(at_resolution(corrected, _RESOLUTION_MM)), _RESOLUTION_MM
    sigma = _COARSE_BLUR * corrected.spacing.clip(_COARSE_MM, _MOST_BLURRED_MM)
    sharpness = _COARSE_WIDENING * float(corrected.spacing.mean())
    return Sampler(blur(subdivide(corrected, _COARSE_MM), sigma)), sharpness


def _expected_frame(template_to_world: np.ndarray) -> np.ndarray:
    """The rigid frame whose plane x = 0 is the image of the template's midplane."""
    forward = template_to_world[:3, :3] @ (AC - PC)
    right = np.cross(forward, template_to_world[:3, 2])
    axes = np.c_[right, forward, np.cross(right, forward)]
    return frame(axes / np.linalg.norm(axes, axis=0), move(template_to_world, AC))


def _find_midplane(
    scan: Sampler, usable: Sampler, start: np.ndarray
) -> tuple[np.ndarray, MirrorPairs, np.ndarray]:
    """Stage 1: a grid search on a few pairs, then a simplex on many, chosen afresh at the better plane."""
    few = MirrorPairs(scan, usable, start, _FEW_PAIRS)
    if len(few.points) < _LEAST_PAIRS:
        raise InputError(
            "Too little of the midline is inside the brain mask. Check the mask and any lesion mask."
        )
    planes = lattice(*[_PLANE_STARTS] * 3).reshape(-1, 3)
    best = min(planes, key=lambda plane: few.misfit(plane_frame(start, plane)))
    rough = descend(lambda plane: few.misfit(plane_frame(start, plane)), best, step=0.7, tolerance=0.05)
    base = plane_frame(start, rough)
    pairs = MirrorPairs(scan, usable, base, _MANY_PAIRS)
    plane = descend(
        lambda plane: pairs.misfit(plane_frame(base, plane)), np.zeros(3), step=0.2, tolerance=0.005
    )
    return base, pairs, plane


def _find_commissures(
    scan: Sampler, plane: np.ndarray, line: np.ndarray, broad: Sequence[Patch], fine: Sequence[Patch]
) -> np.ndarray:
    """Stages 2 to 4, to half a millimetre. `line` is what the whole brain suggests."""
    expected = _commissure_frames(plane, line)[:, :3, 3]

    def match(lines: np.ndarray, patches: Sequence[Patch], which: tuple[int, ...] = (0, 1)) -> np.ndarray:
        frames = _commissure_frames(plane, lines)
        return np.sum([patches[i].match(scan, frames[..., i, :, :]) for i in which], axis=0)

    def rough_misfit(lines: np.ndarray) -> np.ndarray:
        # Beside wide ventricles, the broad patches would slide along the midbrain's roof or onto the thalamus.
        moved = _commissure_frames(plane, lines)[..., :3, 3] - expected
        longer = lines[..., 3] - line[3]
        springs = _LENGTH_SPRING * longer**2 + _PLACE_SPRING * (moved**2).sum(axis=(-2, -1))
        return springs - match(lines, broad)

    starts = line + lattice(_LINE_SHIFTS_MM, _LINE_SHIFTS_MM, _LINE_PITCHES_DEG, [0]).reshape(-1, 4)
    start = starts[rough_misfit(starts).argmin()]
    rough = descend(lambda line: float(rough_misfit(line)), start, step=0.7, tolerance=0.05)

    near, pitch = lattice(_NEAR_MM, _NEAR_MM).reshape(-1, 2), np.radians(rough[2])
    pc = rough[:2] - rough[3] * np.array([np.cos(pitch), np.sin(pitch)])
    lines = rough + np.c_[near, 0 * near]
    lines = _line_through(lines[match(lines, fine, (0,)).argmax(), :2], pc + near)
    return lines[match(lines, fine, (1,)).argmax()]


def _line_through(ac: np.ndarray, pc: np.ndarray) -> np.ndarray:
    """AC's y and z, pitch and distance, from the two commissures' y and z."""
    y, z = np.moveaxis(ac - pc, -1, 0)
    return np.stack(np.broadcast_arrays(ac[0], ac[1], np.degrees(np.arctan2(z, y)), np.hypot(y, z)), axis=-1)


def _commissure_frames(plane: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Frames at AC and at PC, (..., 2, 4, 4), for lines, (..., 4), as `_line_through` gives them."""
    y, z, pitch, distance = np.moveaxis(lines, -1, 0)[..., None]
    cosine, sine, behind = np.cos(np.radians(pitch)), np.sin(np.radians(pitch)), distance * [0, 1]
    frames = np.tile(np.eye(4), (*behind.shape, 1, 1))
    frames[..., 1, 1] = frames[..., 2, 2] = cosine
    frames[..., 2, 1], frames[..., 1, 2] = sine, -sine
    frames[..., 1, 3], frames[..., 2, 3] = y - behind * cosine, z - behind * sine
    return plane @ frames
