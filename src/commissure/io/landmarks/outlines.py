"""Curves and outlines as they were traced, with however many points each."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from commissure.errors import InputError
from commissure.io.landmarks.formats import Specimen

# Whole configurations are taken for outlines if this share of them differ from the commonest length, they
# have so many points, and no step from one point to the next passes this share of their extent.
_LEAST_UNEQUAL, _LEAST_POINTS, _LONGEST_STEP = 0.25, 20, 0.3
_MOST_POINTS = 100  # by default: finer points add little, and sliding costs their cube


def resampled(specimens: list[Specimen], count: int | None, notes: list[str]) -> list[Specimen]:
    """With corresponding points on curves that differ in length, or on all if `count` says how many."""
    layouts = Counter(_layout(one) for one in specimens if len(one.points))
    if not layouts:
        return specimens
    usual = layouts.most_common(1)[0][0]
    has_curves, fixed = bool(usual[1]), usual[0]
    if has_curves:
        chosen = [row for row, one in enumerate(specimens) if _layout(one) == usual]
        paths = [_curves(specimens[row]) for row in chosen]
        needed = len({specimens[row].curves for row in chosen}) > 1
    else:
        chosen = [
            row for row, one in enumerate(specimens) if len(one.points) and _layout(one)[1:] == usual[1:]
        ]
        paths = [[_traced(specimens[row].points)] for row in chosen]
        needed, fixed = _are_outlines([own[0] for own in paths]), 0
    if not (needed or count):
        return specimens
    usable = [
        all(len(path) > 2 and np.isfinite(path).all() and np.ptp(path, axis=0).any() for path in own)
        for own in paths
    ]
    chosen, paths = list(compress(chosen, usable)), list(compress(paths, usable))
    if not chosen:
        raise InputError("No specimen has an outline of three points or more, without gaps, to resample.")

    from commissure.shape.resampling import are_closed, corresponding_outlines

    # An outline that stands alone has no landmarks to tell its start and direction by.
    closed = specimens[chosen[0]].closed or (
        not fixed and len(paths[0]) == 1 and are_closed([own[0] for own in paths])
    )
    curves = []
    for own in zip(*paths, strict=True):
        length = count or min(int(np.median([len(path) for path in own])), _MOST_POINTS)
        curve, same_start = corresponding_outlines(own, length, closed=closed)
        curves.append(curve)
        if not same_start:
            notes.append(
                "The outlines start at different places, so each starts where it fits the others best."
            )
    lengths = tuple(curve.shape[1] for curve in curves)
    kind = "closed outline" if closed else "open curve"
    notes.append(f"Each {kind} was resampled to {' and '.join(map(str, lengths))} evenly spaced points.")
    result = list(specimens)
    for row, *own in zip(chosen, *curves, strict=True):
        points = np.concatenate([specimens[row].points[:fixed], *own])
        result[row] = replace(specimens[row], points=points, labels=(), curves=lengths, closed=closed)
    return result


def _layout(specimen: Specimen) -> tuple[int, int, int]:
    """The numbers of landmarks, of curves and of dimensions."""
    return len(specimen.points) - sum(specimen.curves), len(specimen.curves), specimen.points.shape[1]


def _curves(specimen: Specimen) -> list[np.ndarray]:
    return np.split(specimen.points[_layout(specimen)[0] :], np.cumsum(specimen.curves)[:-1])


def _traced(points: np.ndarray) -> np.ndarray:
    """A table pads the shorter outlines with missing points."""
    present = np.flatnonzero(np.isfinite(points).all(axis=1))
    return points[: present.max(initial=-1) + 1]


def _are_outlines(paths: list[np.ndarray]) -> bool:
    lengths = [len(path) for path in paths]
    unequal = 1 - Counter(lengths).most_common(1)[0][1] / len(lengths)
    if unequal < _LEAST_UNEQUAL or np.median(lengths) < _LEAST_POINTS:
        return False
    steps = [
        np.linalg.norm(np.diff(path, axis=0), axis=1).max() / np.linalg.norm(np.ptp(path, axis=0))
        for path in paths
        if len(path) > 2
    ]
    return bool(np.nanmedian(steps) < _LONGEST_STEP)
