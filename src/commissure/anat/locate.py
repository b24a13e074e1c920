"""Finding the brain in a head: an affine match of the template, from a wide search."""

from dataclasses import dataclass

import numpy as np

from commissure.anat.template import CENTRE, LEVELS_MM, Template
from commissure.errors import InputError
from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame, lattice, move, nearest_rotation, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_USUAL_SCALE = 0.92  # the template is larger than most brains
_STARTS = 10


@dataclass(frozen=True)
class Location:
    """The affine from template to world, and the correlation of the scan with the template under it."""

    template_to_world: np.ndarray
    match: float


def locate_brain(scan: Volume, template: Template) -> Location:
    """Search ±45° of pitch, ±30° of roll and yaw and ±30 mm around the top of the head, and refine the best."""
    small = _flattened(shrink(scan, 2.0))
    coarse, fine = (Sampler(blur(small, sigma)) for sigma in LEVELS_MM)
    points, values = template.points - CENTRE, template.values
    sparse = points[template.coarse], values[0, template.coarse]
    fits = [_refine(coarse, *sparse, start, rounds=12) for start in _search(coarse, *sparse, _cranium(small))]
    fits.sort(key=lambda fit: -fit[1])
    fits = [_refine(fine, sparse[0], values[1, template.coarse], fit[0], rounds=10) for fit in fits[:4]]
    pose, match = _refine(fine, points, values[1], max(fits, key=lambda fit: fit[1])[0], rounds=12)
    return Location(pose @ frame(origin=-CENTRE), match)


def _flattened(scan: Volume) -> Volume:
    """Scaled to about 1, without the fat and vessels that would outweigh the brain."""
    data = scan.data.clip(0)
    bright = data[data > data.mean()]
    if not bright.size:
        raise InputError("The image is blank. Convert the scan again.")
    return scan.with_data(np.minimum(data / np.float32(np.quantile(bright, 0.9)), 1.1))


def _cranium(scan: Volume) -> np.ndarray:
    """The centre of the head's top 130 mm, which leaves out neck and shoulders."""
    coarse = blur(shrink(scan, 6.0), 6.0)
    head = move(coarse.affine, np.argwhere(coarse.data > 0.3 * coarse.data.max()))
    return head[head[:, 2] >= np.quantile(head[:, 2], 0.995) - 130].mean(axis=0)


def _search(scan: Sampler, points: np.ndarray, values: np.ndarray, centre: np.ndarray) -> list[np.ndarray]:
    """The best shift for each rotation, and the best of those."""
    few = ((points + CENTRE).sum(axis=1) / 10 % 2 == 0) & (np.abs(points[:, 0]) % 30 != 20)
    points, values = points[few], values[few] - values[few].mean()
    shifts = lattice([-10, 0, 10], np.arange(-30, 31, 10), np.arange(-30, 31, 10)).reshape(-1, 3)
    found = []
    for angles in lattice(np.arange(-45, 46, 15), [-25, 0, 25], [-25, 0, 25]).reshape(-1, 3):
        poses = np.repeat(frame(_USUAL_SCALE * rotation(*angles), centre)[None], len(shifts), axis=0)
        poses[:, :3, 3] += shifts
        seen = scan.at(points, poses)
        scores = seen @ values / (seen.std(axis=1) + 1e-6)
        found.append((scores.max(), poses[scores.argmax()]))
    return [pose for _, pose in sorted(found, key=lambda entry: -entry[0])[:_STARTS]]


def _refine(
    scan: Sampler, points: np.ndarray, values: np.ndarray, pose: np.ndarray, rounds: int
) -> tuple[np.ndarray, float]:
    """Robust Gauss-Newton on the affine, together with a smooth gain that absorbs the bias field."""
    place = np.c_[points / 60, np.ones(len(points))]
    gain_terms = np.c_[place, place[:, :3] ** 2]
    nudges = np.stack([frame(origin=step) for step in np.r_[np.zeros((1, 3)), np.eye(3), -np.eye(3)]])
    weights = np.ones(len(points))
    for _ in range(rounds):
        seen = scan.at(points, nudges @ pose).astype(float)
        shading = np.c_[seen[0][:, None] * gain_terms, place[:, 3]]
        weighted = shading.T * weights
        gain = np.linalg.solve(weighted @ shading + 1e-6 * np.eye(8), weighted @ values)
        residual = values - shading @ gain
        weights = 1 / (1 + (residual / (3 * np.median(np.abs(residual)) + 1e-9)) ** 2)
        slope = (seen[1:4] - seen[4:]).T / 2 * (gain_terms @ gain[:-1])[:, None]
        jacobian = np.c_[(slope[:, :, None] * place[:, None]).reshape(-1, 12), shading]
        weighted = jacobian.T * weights
        curvature, pull = weighted @ jacobian + 1e-6 * np.eye(20), weighted @ residual
        # A weak spring towards the template's proportions holds the match where the scan is cropped or odd.
        spring = np.sum(weights * residual**2) / 3000 * np.tile([1, 1, 1, 0], 3)
        relaxed = frame(_USUAL_SCALE * nearest_rotation(pose[:3, :3])) - pose
        curvature[range(12), range(12)] += spring
        pull[:12] += spring * 60 * relaxed[:3].ravel()
        step = np.clip(1.5 * np.linalg.solve(curvature, pull)[:12], -6, 6).reshape(3, 4)
        pose = pose + np.r_[step / [60, 60, 60, 1], np.zeros((1, 4))]
        if np.abs(step).max() < 0.02:
            break
    explained = max(1 - residual.var() / values.var(), 0)
    return pose, float(np.sqrt(explained) * np.sign(np.mean(gain_terms @ gain[:-1])))
