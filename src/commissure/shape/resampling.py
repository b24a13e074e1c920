"""Raw outlines of any length, as corresponding points (Bookstein 1997, §3.1). Sliding then refines them."""

from collections.abc import Sequence

import numpy as np

from commissure.shape.procrustes import generalised_procrustes, procrustes_distance
from commissure.shape.sliding import along, arc_lengths

_CLOSING_STEPS = 3  # an outline is closed if its ends are within so many of its longer steps
_LONG_STEP = 0.9  # the quantile of an outline's steps that counts as long
_SAME_START = 1.5  # times the distance at the best start, within which the digitised start is as good
_MOST_STARTS = 0.9  # of the specimens, whose starts must be so for all to be kept
_FINE = 4  # candidate starts between two of the points that are asked for


def resample_curve(path: np.ndarray, count: int, *, closed: bool = False) -> np.ndarray:
    """Evenly spaced points along (points, m), from its first. An open curve keeps its last too."""
    path = np.r_[path, path[:1]] if closed else path
    return along(path, np.linspace(0, arc_lengths(path)[-1], count, endpoint=not closed))


def are_closed(paths: Sequence[np.ndarray]) -> bool:
    def is_closed(path: np.ndarray) -> bool:
        step = np.quantile(np.diff(arc_lengths(path)), _LONG_STEP)
        return bool(np.linalg.norm(path[0] - path[-1]) <= _CLOSING_STEPS * step)

    return bool(np.mean([is_closed(path) for path in paths]) > 1 / 2)


def corresponding_outlines(
    paths: Sequence[np.ndarray], count: int, *, closed: bool
) -> tuple[np.ndarray, bool]:
    """(n, count, m), and whether the digitised first points were kept.

    Closed plane outlines all run as most of them do. Unless their first points already correspond, each starts
    where it fits the others best.
    """
    if not closed:
        return np.array([resample_curve(path, count) for path in paths]), True
    fine = np.array([resample_curve(path, _FINE * count, closed=True) for path in paths])
    if fine.shape[2] == 2:
        following = np.roll(fine, -1, axis=1)
        turning = np.sign((fine[..., 0] * following[..., 1] - fine[..., 1] * following[..., 0]).sum(axis=1))
        backwards = turning != (np.sign(turning.sum()) or turning[0])
        fine[backwards] = np.roll(fine[backwards, ::-1], 1, axis=1)
    starts = (np.arange(_FINE * count)[:, None] + _FINE * np.arange(count)) % (_FINE * count)
    given, reference = fine[:, ::_FINE], fine[0, ::_FINE]
    for _ in range(2):  # against the first outline, then against the mean that this gives
        distances = np.array([procrustes_distance(one[starts], reference) for one in fine])
        best = np.array(
            [one[starts[start]] for one, start in zip(fine, distances.argmin(axis=1), strict=True)]
        )
        reference = generalised_procrustes(best).mean
    as_digitised = procrustes_distance(given, generalised_procrustes(given).mean)
    allowed = _SAME_START * np.maximum(distances.min(axis=1), np.median(distances.min(axis=1)))
    kept = bool(np.mean(as_digitised <= allowed) >= _MOST_STARTS)
    return given if kept else best, kept
