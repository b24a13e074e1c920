"""Semi-landmarks that slide on curves and surfaces, and the Procrustes average (Bookstein 1997, §3)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from commissure.errors import InputError
from commissure.shape.procrustes import centre, generalised_procrustes, inner
from commissure.shape.warps import bending_matrix

_LEAST_GAP = 0.3  # of the original distance between neighbours on a curve
_NEIGHBOURS = 9  # a point and the ring around it, through which its tangent plane is fitted
_LINKED = 7  # a point and its nearest, among which a normal's side is handed on
_RIDGE = 1e-13  # of the system's trace: just above rounding error
_SHARES = 1, 0.5, 0.25, 0.1  # of a slide, tried in turn, as a tangent holds only near its point
_FIXED, _JOINED = 1e12, 1e6  # weights that pin a point, and that keep a closed curve's two ends together
_TINY, _TINY_STEP = 1e-300, 1e-30  # lengths that stand in for zero in a division


@dataclass(frozen=True)
class Curve:
    """Landmarks in their order along a curve, counted from 0. The ends of an open curve stay fixed."""

    points: tuple[int, ...]
    closed: bool = False

    @property
    def path(self) -> list[int]:
        """The points, with the first again at the end if the curve is closed."""
        return [*self.points, *self.points[: self.closed]]


@dataclass(frozen=True)
class Semilandmarks:
    """Which landmarks lie on curves and on a surface. Those in `fixed`, or where curves meet, stay."""

    curves: tuple[Curve, ...] = ()
    surface: tuple[int, ...] = ()
    fixed: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.curves or self.surface)

    def check(self, landmarks: int, dimensions: int) -> None:
        named = [*self.surface, *self.fixed, *(point for curve in self.curves for point in curve.points)]
        if outside := [point for point in named if not 0 <= point < landmarks]:
            raise InputError(f"There is no landmark {outside[0] + 1}: the specimens have {landmarks}.")
        if any(len(set(curve.points)) < max(3, len(curve.points)) for curve in self.curves):
            raise InputError("A curve needs three landmarks or more, each named once.")
        if self.surface and (dimensions != 3 or len(set(self.surface)) < _NEIGHBOURS):
            raise InputError(f"A surface needs three dimensions and {_NEIGHBOURS} landmarks or more.")

    def free(self, curve: Curve) -> np.ndarray:
        """Which of a curve's points slide along it."""
        shared = [point for other in self.curves if other is not curve for point in other.points]
        ends = [] if curve.closed else [curve.points[0], curve.points[-1]]
        return ~np.isin(curve.points, [*self.fixed, *shared, *ends])

    @property
    def free_on_surface(self) -> np.ndarray:
        return ~np.isin(self.surface, [*self.fixed, *(p for curve in self.curves for p in curve.points)])

    def directions(self, configuration: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The landmark and the unit vector of each way to slide: one on a curve, two on a surface."""
        ways = [
            (np.array(curve.points)[free], _tangents(configuration, curve)[free])
            for curve in self.curves
            for free in [self.free(curve)]
        ]
        if self.surface:
            free, frames = self.free_on_surface, _frames(configuration[list(self.surface)])
            ways += [(np.array(self.surface)[free], frames[free, axis]) for axis in (0, 1)]
        return np.concatenate([way[0] for way in ways]), np.concatenate([way[1] for way in ways])

    def normals(self, configuration: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The landmarks on plane curves or on the surface, and their outward unit normals."""
        centred, found = centre(configuration), dict[int, np.ndarray]()
        for curve in self.curves if configuration.shape[1] == 2 else ():
            normals = _tangents(configuration, curve) @ np.array([[0, -1], [1, 0]])
            path = centred[curve.path]
            area = np.sum(path[:-1, 0] * path[1:, 1] - path[:-1, 1] * path[1:, 0])
            found |= zip(curve.points, normals * np.copysign(1, area), strict=True)
        if self.surface:
            points = centred[list(self.surface)]
            found |= zip(self.surface, _outward(points, _frames(points)[:, 2]), strict=True)
        return np.array(list(found), int), np.reshape(list(found.values()), (-1, configuration.shape[1]))


def relax(configuration: np.ndarray, bending: np.ndarray, scheme: Semilandmarks) -> np.ndarray:
    """The moves along tangents, (k, m), that minimise the bending energy (eq. 8)."""
    points, directions = scheme.directions(configuration)
    system = bending[np.ix_(points, points)] * (directions @ directions.T)
    # Some slides cost nothing, such as all the way round an ellipse; the ridge leaves those out.
    system += _RIDGE * np.trace(system) * np.eye(len(points))
    forces = (bending @ centre(configuration))[points]
    amounts = np.linalg.solve(system, -(forces * directions).sum(axis=1))
    moves = np.zeros(configuration.shape)
    np.add.at(moves, points, amounts[:, None] * directions)
    return moves


def slide(configurations: np.ndarray, scheme: Semilandmarks, *, rounds: int = 3) -> np.ndarray:
    """Slide the semi-landmarks of (n, k, m) to the least bending energy against their Procrustes mean.

    The mean is renewed in each of the `rounds` (Bookstein 1997, §3.1).
    Each specimen keeps its own coordinates, and its points stay on its original outline and in order.
    """
    given = np.asarray(configurations, float)
    scheme.check(*given.shape[1:])
    slid = given.copy()
    arcs = [[arc_lengths(one[curve.path]) for curve in scheme.curves] for one in given]
    for _ in range(rounds):
        bending = bending_matrix(generalised_procrustes(slid).mean)
        for number, original in enumerate(given):
            current = slid[number]
            moves, energy = relax(current, bending, scheme), inner(current, bending @ current)
            for share in _SHARES:
                moved, places = _follow(original, current, share * moves, arcs[number], scheme)
                if inner(moved, bending @ moved) < energy:
                    slid[number], arcs[number] = moved, places
                    break
    return slid


def arc_lengths(path: np.ndarray) -> np.ndarray:
    """The distance of each vertex along a polyline, (points, m)."""
    return np.r_[0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]


def along(path: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """The points at these distances along a polyline."""
    arcs = arc_lengths(path)
    return np.stack([np.interp(distances, arcs, axis) for axis in path.T], axis=-1)


def _follow(
    original: np.ndarray,
    current: np.ndarray,
    moves: np.ndarray,
    arcs: list[np.ndarray],
    scheme: Semilandmarks,
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Make tangential moves on the original curves and surface. Also gives the new places along the curves."""
    moved, places = current.copy(), []
    for curve, arc in zip(scheme.curves, arcs, strict=True):
        points, free = np.array(curve.points), scheme.free(curve)
        start = arc_lengths(original[curve.path])
        steps = (moves[points] * _tangents(current, curve)).sum(axis=1) * free
        wanted = arc + np.r_[steps, steps[: curve.closed]] - _LEAST_GAP * start
        weights = np.where(np.r_[free, free[: curve.closed]], 1, _FIXED)
        if curve.closed:  # the first point is also the last, and must stay so
            weights[[0, -1]] = _JOINED if free[0] else _FIXED
        places.append(isotonic_regression(wanted, weights=weights).x + _LEAST_GAP * start)
        distances = places[-1][: len(points)] % start[-1]
        moved[points[free]] = along(original[curve.path], distances[free])
    if scheme.surface:
        cloud, points = original[list(scheme.surface)], np.array(scheme.surface)[scheme.free_on_surface]
        tree = KDTree(cloud)
        # Beyond half way to a neighbour the points could change places, or leave the patch.
        reach = tree.query(original[points], [2])[0] / 2
        offset = current[points] + moves[points] - original[points]
        normals = _frames(cloud)[scheme.free_on_surface, 2]
        offset -= (offset * normals).sum(axis=1, keepdims=True) * normals
        length = np.linalg.norm(offset, axis=1, keepdims=True)
        moved[points] = original[points] + offset * np.minimum(1, reach / np.maximum(length, _TINY))
    return moved, places


def _tangents(configuration: np.ndarray, curve: Curve) -> np.ndarray:
    """Unit chords between each point's neighbours."""
    points = configuration[list(curve.points)]
    chords = np.roll(points, -1, 0) - np.roll(points, 1, 0) if curve.closed else np.gradient(points, axis=0)
    return chords / np.maximum(np.linalg.norm(chords, axis=1, keepdims=True), _TINY)


def _frames(cloud: np.ndarray) -> np.ndarray:
    """Two tangents and the normal, (points, 3, 3), of the plane through each point's nearest neighbours."""
    return np.linalg.svd(centre(cloud[KDTree(cloud).query(cloud, _NEIGHBOURS)[1]]), full_matrices=False)[2]


def _outward(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Hand each normal's side on to its likest neighbour (Hoppe et al. 1992), then turn the whole outwards."""
    count = min(len(points), _LINKED)
    start, end = np.arange(len(points)).repeat(count), KDTree(points).query(points, count)[1].ravel()
    along = points[end] - points[start]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), _TINY_STEP)
    # A step along the normal leads across a thin part, to its other side.
    agreement = np.abs((normals[start] * normals[end]).sum(axis=1))
    crossing = np.abs((along * normals[start]).sum(axis=1))
    costs = 2 - agreement + crossing
    tree = csgraph.minimum_spanning_tree(csr_array((costs, (start.astype(np.int32), end.astype(np.int32)))))
    turned, pieces = normals.copy(), csgraph.connected_components(tree, directed=False)[1]
    for root in np.unique(pieces, return_index=True)[1]:
        order, parents = csgraph.breadth_first_order(tree, root, directed=False)
        for point in order[1:]:
            turned[point] *= np.copysign(1, turned[point] @ turned[parents[point]])
        turned[order] *= np.copysign(1, np.sum(turned[order] * points[order]))
    return turned
