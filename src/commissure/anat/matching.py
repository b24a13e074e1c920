"""The affine match of the template to a head that is about upright and of an adult's size."""

import numpy as np

from commissure.anat.template import CENTRE, LEVELS_MM, Template, near_ventricles
from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame, lattice, move, nearest_rotation, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

USUAL_SCALE = 0.92  # the template is larger than most brains

_CRANIUM_MM = 130  # from the top of the head to about the base of the skull
_HEAD_SPREAD_MM = 36  # the standard deviation of places across an adult's head or brain
_MOST_ENLARGED = 4  # a header that errs by more is refused for its extent
_HEAD_LEVEL = 0.3  # of the brightest place, once blurred: above air and bone, below any soft tissue
_ANGLES = lattice(np.arange(-45, 46, 15), [-25, 0, 25], [-25, 0, 25]).reshape(-1, 3)  # pitch, roll, yaw
_FEW_ANGLES = lattice([-30, 0, 30], [0], [0]).reshape(-1, 3)
_SHIFTS_MM = lattice([-10, 0, 10], np.arange(-30, 31, 10), np.arange(-30, 31, 10)).reshape(-1, 3)
_STARTS, _FINALISTS = 10, 4

_RADIUS_MM = 60  # the brain's typical lever arm, which gives all twelve parameters the unit mm
_OUTLIER = 3  # times the median residual, at which a point counts half
_SPRING = 1 / 3000  # of the residual sum of squares, per mm²
_OVERSHOOT = 1.5  # Gauss-Newton steps fall short where the images differ
_LONGEST_STEP_MM, _SETTLED_MM = 6, 0.02
_RIDGE = 1e-6  # keeps a blank region's equations solvable
_NUDGES = np.stack([frame(origin=step) for step in np.r_[np.zeros((1, 3)), np.eye(3), -np.eye(3)]])

Fit = tuple[np.ndarray, float]  # the affine from template to world, and the correlation under it


class Matcher:
    """One head, scaled to about 1 and at about 2 mm, under any `view`: an affine that stands it upright."""

    def __init__(self, head: Volume, template: Template) -> None:
        self._coarse, self._fine = (blur(head, sigma) for sigma in LEVELS_MM)
        self._template, self._points = template, template.points - CENTRE
        solid = blur(shrink(head, 6.0), 6.0)
        self._solid = move(solid.affine, np.argwhere(solid.data > _HEAD_LEVEL * solid.data.max()))

    @property
    def enlargement(self) -> float:
        """The factor that would make the head as wide as an adult's, going by its narrowest direction."""
        spreads = (
            np.sqrt(np.linalg.eigvalsh(np.cov(self._solid.T)).clip(1)) if len(self._solid) > 3 else [1.0]
        )
        return float(np.clip(_HEAD_SPREAD_MM / spreads[0], 1 / _MOST_ENLARGED, _MOST_ENLARGED))

    def match(self, view: np.ndarray) -> Fit:
        """Search ±45° of pitch, ±30° of roll and yaw and ±30 mm around the cranium, and refine the best."""
        fine, sparse = _seen(self._fine, view), self._template.coarse
        values = self._template.values[1]
        rough = self._rough_fits(view, _ANGLES, _STARTS)[:_FINALISTS]
        fits = [_refine(fine, self._points[sparse], values[sparse], pose, rounds=10) for pose, _ in rough]
        pose, match = _refine(fine, self._points, values, max(fits, key=lambda fit: fit[1])[0], rounds=12)
        return np.linalg.inv(view) @ pose @ frame(origin=-CENTRE), match

    def glance(self, view: np.ndarray) -> float:
        """A rough match at a twentieth of the cost, by which to rank many views."""
        return self._rough_fits(view, _FEW_ANGLES, 1)[0][1]

    def _rough_fits(self, view: np.ndarray, angles: np.ndarray, count: int) -> list[Fit]:
        """The best first."""
        scan, sparse = _seen(self._coarse, view), self._template.coarse
        points, values = self._points[sparse], self._template.values[0, sparse]
        starts = _search(scan, points, values, _cranium(move(view, self._solid)), angles)[:count]
        fits = [_refine(scan, points, values, start, rounds=12) for start in starts]
        return sorted(fits, key=lambda fit: -fit[1])


def _seen(head: Volume, view: np.ndarray) -> Sampler:
    return Sampler(Volume(head.data, view @ head.affine))


def _cranium(solid: np.ndarray) -> np.ndarray:
    """The centre of the head's top, which leaves out neck and shoulders."""
    top = np.quantile(solid[:, 2], 0.995)
    return solid[solid[:, 2] >= top - _CRANIUM_MM].mean(axis=0)


def _search(
    scan: Sampler, points: np.ndarray, values: np.ndarray, centre: np.ndarray, angles: np.ndarray
) -> list[np.ndarray]:
    """The best shift for each rotation, the best of those first."""
    chequered = (points + CENTRE).sum(axis=1) / 10 % 2 == 0
    few = chequered & (np.abs(points[:, 0]) % 30 != 20)  # a third of the points, alike on both sides
    points, values = points[few], values[few] - values[few].mean()
    found = []
    for turn in angles:
        poses = np.repeat(frame(USUAL_SCALE * rotation(*turn), centre)[None], len(_SHIFTS_MM), axis=0)
        poses[:, :3, 3] += _SHIFTS_MM
        seen = scan.at(points, poses)
        scores = seen @ values / (seen.std(axis=1) + _RIDGE)
        found.append((scores.max(), poses[scores.argmax()]))
    return [pose for _, pose in sorted(found, key=lambda entry: -entry[0])]


def _refine(scan: Sampler, points: np.ndarray, values: np.ndarray, pose: np.ndarray, rounds: int) -> Fit:
    """Robust Gauss-Newton on the affine, together with a smooth gain that absorbs the bias field.

    Points near the ventricles count for nothing, since their width says nothing of the match.
    """
    lasting = ~near_ventricles(points + CENTRE)
    points, values = points[lasting], values[lasting]
    place = np.c_[points / _RADIUS_MM, np.ones(len(points))]
    gain_terms = np.c_[place, place[:, :3] ** 2]
    weights = np.ones(len(points))
    for _ in range(rounds):
        seen = scan.at(points, _NUDGES @ pose).astype(float)
        shading = np.c_[seen[0][:, None] * gain_terms, place[:, 3]]
        gain = np.linalg.solve(*_normal_equations(shading, values, weights))
        residual, local_gain = values - shading @ gain, gain_terms @ gain[:-1]
        weights = 1 / (1 + (residual / (_OUTLIER * np.median(np.abs(residual)) + 1e-9)) ** 2)
        slope = (seen[1:4] - seen[4:]).T / 2 * local_gain[:, None]
        jacobian = np.c_[(slope[:, :, None] * place[:, None]).reshape(-1, 12), shading]
        step = _step(pose, jacobian, residual, weights)
        pose = pose + np.r_[step / [_RADIUS_MM, _RADIUS_MM, _RADIUS_MM, 1], np.zeros((1, 4))]
        if np.abs(step).max() < _SETTLED_MM:
            break
    explained = max(1 - residual.var() / values.var(), 0)
    return pose, float(np.sqrt(explained) * np.sign(local_gain.mean()))


def _step(pose: np.ndarray, jacobian: np.ndarray, residual: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The change of the affine, (3, 4) mm.

    A weak spring towards the template's proportions holds the match where the scan is cropped or odd.
    """
    curvature, pull = _normal_equations(jacobian, residual, weights)
    spring = _SPRING * np.sum(weights * residual**2) * np.tile([1, 1, 1, 0], 3)
    relaxed = frame(USUAL_SCALE * nearest_rotation(pose[:3, :3])) - pose
    curvature[range(12), range(12)] += spring
    pull[:12] += spring * _RADIUS_MM * relaxed[:3].ravel()
    step = _OVERSHOOT * np.linalg.solve(curvature, pull)[:12]
    return step.clip(-_LONGEST_STEP_MM, _LONGEST_STEP_MM).reshape(3, 4)


def _normal_equations(
    terms: np.ndarray, target: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    weighted = terms.T * weights
    return weighted @ terms + _RIDGE * np.eye(terms.shape[1]), weighted @ target
