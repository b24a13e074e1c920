"""Maximum likelihood registration to AC-PC space, in the four stages of Brignell (2007), §4.4."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from commissure.anat.commissures import POINTS, CommissureModel, Patch
from commissure.anat.extraction import Brain
from commissure.anat.midplane import MirrorPairs, plane_frame
from commissure.anat.pose import Pose, pose_from_landmarks
from commissure.anat.template import AC, PC
from commissure.errors import InputError
from commissure.geometry.filters import at_resolution, blur, subdivide
from commissure.geometry.frames import frame, lattice, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.simplex import descend
from commissure.geometry.volume import Volume

_COARSE_MM = 1.4
_RESOLUTION_MM = 1.5  # a little blur, so that noise does not draw the fit towards places between voxels


@dataclass(frozen=True)
class Likelihood:
    """The three regions of eq. 4.2 for one scan, as functions of seven numbers.

    The first three move the midplane away from `base` (see `plane_frame`). The others are AC's y and z
    in that plane, the pitch in degrees, and the AC-PC distance.
    """

    scan: Sampler
    base: np.ndarray
    pairs: MirrorPairs
    patches: tuple[Patch, Patch]

    def pose(self, parameters: np.ndarray) -> Pose:
        return Pose(_commissure_frames(plane_frame(self.base, parameters), parameters[3:])[0], parameters[6])

    def commissure_frames(self, parameters: np.ndarray) -> np.ndarray:
        return _commissure_frames(plane_frame(self.base, parameters), parameters[3:])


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
    usable = np.ones((2, *POINTS.shape[:3]), bool)
    if lesion:
        usable = Sampler(lesion).at(POINTS, _commissure_frames(in_plane, line)) < 0.5
    broad, fine = (
        (
            Patch(model, 0, spacing, broad=is_broad, usable=usable[0]),
            Patch(model, 1, spacing, broad=is_broad, usable=usable[1]),
        )
        for is_broad in (True, False)
    )
    line = _find_commissures(scan, in_plane, line, broad, fine)

    likelihood, parameters = Likelihood(scan, base, pairs, fine), np.r_[plane, line]
    pose, frames = likelihood.pose(parameters), likelihood.commissure_frames(parameters)
    beside = np.mean([pairs.misfit(in_plane @ frame(origin=(x, 0, 0))) for x in (-4, 4)])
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
        if name in points and (gap := np.linalg.norm(points[name] - usual)) > 13:
            raise InputError(
                f"Your {name} is {gap:.0f} mm from where this brain's should be. Check that AC and PC are not "
                "swapped, and that they are in the input scan's world millimetres (RAS unless the file says LPS)."
            )
    if len(points) < 3:
        found = register(brain, model, lesion=lesion).pose
        points = {"AC": found.ac, "PC": found.pc} | points
        points.setdefault("midline", found.midline)
    pose = pose_from_landmarks(points["AC"], points["PC"], points["midline"], expected[:3, 2])
    if pose.acpc_to_world[:3, 0] @ expected[:3, 0] < np.cos(np.radians(25)):
        raise InputError("The plane through your landmarks is over 25° from the midline. Place them again.")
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
    sigma = 0.4 * corrected.spacing.clip(_COARSE_MM, 2.5)
    return Sampler(blur(subdivide(corrected, _COARSE_MM), sigma)), 1.3 * float(corrected.spacing.mean())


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
    few = MirrorPairs(scan, usable, start, 8_000)
    if len(few.points) < 300:
        raise InputError(
            "Too little of the midline is inside the brain mask. Check the mask and any lesion mask."
        )
    planes = lattice(*[[-3, -1.5, 0, 1.5, 3]] * 3).reshape(-1, 3)
    best = min(planes, key=lambda plane: few.misfit(plane_frame(start, plane)))
    base = plane_frame(start, descend(lambda plane: few.misfit(plane_frame(start, plane)), best, 0.7, 0.05))
    pairs = MirrorPairs(scan, usable, base, 60_000)
    return (
        base,
        pairs,
        descend(lambda plane: pairs.misfit(plane_frame(base, plane)), np.zeros(3), 0.2, 0.005),
    )


def _find_commissures(
    scan: Sampler, plane: np.ndarray, line: np.ndarray, broad: tuple[Patch, Patch], fine: tuple[Patch, Patch]
) -> np.ndarray:
    """Stages 2 to 4, and a joint refinement below the voxel."""

    def best(lines: np.ndarray, patches: tuple[Patch, Patch], which: tuple[int, ...]) -> np.ndarray:
        frames = _commissure_frames(plane, lines)
        return lines[np.argmax(sum(patches[i].match(scan, frames[:, i]) for i in which))]

    expected_mm = line[3]

    def refined(line: np.ndarray, patches: tuple[Patch, Patch], tolerance: float) -> np.ndarray:
        # Beside a wide third ventricle, the broad PC patch would slide forwards along the midbrain's roof.
        stiffness = 0.02 if patches is broad else 0

        def misfit(line: np.ndarray) -> float:
            frames = _commissure_frames(plane, line)
            match = patches[0].match(scan, frames[0]) + patches[1].match(scan, frames[1])
            return float(stiffness * (line[3] - expected_mm) ** 2 - match)

        return descend(misfit, line, 0.7, tolerance)

    shifts = np.arange(-6, 7, 2)
    line = refined(
        best(line + lattice(shifts, shifts, [-6, 0, 6], [0]).reshape(-1, 4), broad, (0, 1)), broad, 0.05
    )
    near = lattice(*[np.arange(-2.5, 2.6, 0.5)] * 2).reshape(-1, 2)
    pc = line[:2] - line[3] * np.array([np.cos(np.radians(line[2])), np.sin(np.radians(line[2]))])
    ac = best(line + np.c_[near, 0 * near], fine, (0,))[:2]
    return refined(best(_line_through(ac, pc + near), fine, (1,)), fine, 0.003)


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
