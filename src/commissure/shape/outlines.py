"""Closed plane outlines, (points, 2) in mm, and the measures of a long, thin one along the first axis."""

import contourpy
import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.spatial import KDTree

from commissure.shape.sliding import Curve, Semilandmarks, along, arc_lengths

STATIONS = np.arange(5, 96, 2)
"""Where thickness is measured, in percent of the centre line from the front. At the very tips it is zero."""

_FINE = 1000  # points on an outline: about 0.2 mm apart on a callosum
_TIP_MM = 1.5  # the stretch within about this of the farthest point counts as the tip
_GRID = 100  # nodes along each axis, on which the centre line is found to well under a millimetre
_TOUCHING = 1e-12  # mm⁴: a product of two areas below this is rounding, and no crossing


def area(outline: np.ndarray) -> float:
    """Positive if the outline runs anticlockwise."""
    return float(_cross(outline, np.roll(outline, -1, axis=0)).sum() / 2)


def resample(outline: np.ndarray, count: int) -> np.ndarray:
    """Equally spaced points, anticlockwise."""
    path = np.r_[outline, outline[:1]][:: 1 if area(outline) > 0 else -1]
    return along(path, np.linspace(0, arc_lengths(path)[-1], count, endpoint=False))


def curve_through(points: np.ndarray) -> np.ndarray:
    """A smooth closed curve through points, no two in a row alike. Akima's spline hardly overshoots corners."""
    laps = np.tile(points, (3, 1))
    arcs = arc_lengths(laps)
    middle = np.linspace(arcs[len(points)], arcs[2 * len(points)], _FINE, endpoint=False)
    return Akima1DInterpolator(arcs, laps, method="makima")(middle)


def crosses_itself(outline: np.ndarray) -> bool:
    steps = np.roll(outline, -1, axis=0) - outline
    sides = _cross(steps[:, None], outline - outline[:, None])
    straddles = sides * np.roll(sides, -1, axis=1) < -_TOUCHING
    return bool((straddles & straddles.T).any())


def contours(values: np.ndarray, xs: np.ndarray, ys: np.ndarray, level: float) -> list[np.ndarray]:
    """The lines at which `values`, (xs, ys), pass through `level`."""
    return [np.asarray(line) for line in contourpy.contour_generator(xs, ys, values.T).lines(level)]


def length(outline: np.ndarray) -> float:
    """The straight distance between the tips."""
    return float(np.linalg.norm(np.subtract(*_edges(outline, 2)[0])))


def corresponding_points(outline: np.ndarray, count: int) -> np.ndarray:
    """An even number of points from the front tip: half evenly back along the upper edge, half along the lower."""
    upper, lower = _edges(outline, count // 2 + 1)
    return np.r_[upper[:-1], lower[:0:-1]]


def sliding_scheme(count: int) -> Semilandmarks:
    """For `corresponding_points`: all slide but the tips."""
    return Semilandmarks((Curve(tuple(range(count)), closed=True),), fixed=(0, count // 2))


def points_between(count: int, start: float, end: float) -> list[int]:
    """Those of `count` corresponding points that lie from `start` to `end` percent along either edge."""
    half = count // 2
    return [point for point in range(count) if start <= 100 * min(point, count - point) / half <= end]


def thickness_profile(outline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres and diameters of the circles that touch both edges, at `STATIONS`."""
    upper, lower = map(KDTree, _edges(outline, _FINE // 2))
    xs, ys = (np.linspace(axis.min() - 1, axis.max() + 1, _GRID) for axis in outline.T)
    grid = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
    nearer_lower = upper.query(grid)[0] - lower.query(grid)[0]
    line = _spread(max(contours(nearer_lower, xs, ys, 0), key=len), 4 * _FINE)
    front, back = KDTree(line).query(upper.data[[0, -1]])[1]
    centres = line[np.rint(front + (back - front) * STATIONS / 100).astype(int)]
    return centres, upper.query(centres)[0] + lower.query(centres)[0]


def _edges(outline: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The upper and the lower edge, each as `count` points from the front tip to the back one."""
    fine = resample(outline, _FINE)
    axis = np.linalg.svd(fine - fine.mean(axis=0), full_matrices=False)[2][0]
    reach = fine @ axis * np.sign(axis[0])
    front, back = _tip(reach), _tip(-reach)
    fine, end = np.roll(fine, -front, axis=0), (back - front) % _FINE
    return _spread(fine[: end + 1], count), _spread(np.r_[fine[:1], fine[: end - 1 : -1]], count)


def _tip(reach: np.ndarray) -> int:
    """The middle of the stretch that reaches farthest. The one farthest point would jump about on a blunt end."""
    turns = np.exp((reach - reach.max()) / _TIP_MM + 2j * np.pi * np.arange(_FINE) / _FINE)
    return round(np.angle(turns.sum()) / (2 * np.pi) * _FINE) % _FINE


def _spread(path: np.ndarray, count: int) -> np.ndarray:
    return along(path, np.linspace(0, arc_lengths(path)[-1], count))


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
