"""A user's own drawing of the callosum, as an outline of (y, z) in AC-PC space, in mm."""

import numpy as np

from commissure.errors import InputError
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.shape import outlines
from commissure.shape.callosum import POINTS, STEP, YS, ZS

_OFF_PLANE_MM = 10  # farther from the midplane, a drawing is in another space
_LEAST_POINTS = 12  # fewer cannot follow both edges and both ends
_SAME_POINT_MM = 1e-3  # a click made twice
_ONE_SLICE = 1.5  # voxels: a mask whose upper quartile of widths is less was drawn on one slice
_SPECK = 0.03  # of the main part's area: a smaller part is a stray voxel
# Well beyond the callosum of an infant and of the largest adult, so that only wrong units or axes fail.
_AREAS_MM2, _LENGTHS_MM = (30, 2000), (15, 120)


def outline_of_points(points: np.ndarray) -> np.ndarray:
    """From points, (n, 3) in AC-PC space, that go round it once in either direction."""
    plane = points[:, 1:]
    plane = plane[np.linalg.norm(plane - np.roll(plane, 1, axis=0), axis=1) > _SAME_POINT_MM]
    if len(plane) < _LEAST_POINTS:
        raise InputError(f"It has {len(plane)} distinct points. Give {_LEAST_POINTS} or more.")
    if (off := np.abs(points[:, 0]).max()) > _OFF_PLANE_MM:
        raise InputError(
            f"It lies up to {off:.0f} mm from the midplane. Give RAS millimetres of the input scan, or put "
            "space-ACPC in the file's name if it was drawn on the aligned scan."
        )
    return _vetted(outlines.curve_through(plane))


def outline_of_mask(mask: Volume, acpc_to_mask: np.ndarray) -> np.ndarray:
    """From a mask's midsagittal section or, if it was drawn on one slice, from its projection."""
    across = 2 * round(_OFF_PLANE_MM / STEP) + 1
    grid = frame(STEP, (-_OFF_PLANE_MM, YS[0], ZS[0]))
    slab = Sampler(mask).grid(grid, (across, len(YS), len(ZS)), acpc_to_mask).data
    section, widths = slab[across // 2], slab.sum(axis=0) * STEP
    if widths.any() and (usual := np.quantile(widths[widths > 0], 0.75)) < _ONE_SLICE * mask.spacing.max():
        section = widths / usual
    parts = sorted(outlines.contours(section, YS, ZS, 0.5), key=lambda line: -abs(outlines.area(line)))
    if not parts:
        raise InputError("It does not reach the midplane. Draw it on the midsagittal section.")
    if len(parts) > 1 and abs(outlines.area(parts[1])) > _SPECK * abs(outlines.area(parts[0])):
        raise InputError("Its midsagittal section has several parts, or holes. Draw one filled region.")
    return _vetted(parts[0])


def _vetted(line: np.ndarray) -> np.ndarray:
    outline = outlines.resample(line, POINTS)
    if outlines.crosses_itself(outline):
        raise InputError("It crosses itself. List the points in their order around the callosum.")
    size, (length, height) = outlines.area(outline), np.ptp(outline, axis=0)
    if not (_AREAS_MM2[0] < size < _AREAS_MM2[1] and max(_LENGTHS_MM[0], height) < length < _LENGTHS_MM[1]):
        raise InputError(
            f"It is {length:.3g} mm long and {height:.3g} mm high, with {size:.3g} mm², which is no callosum. "
            "Check its units and axes, and that it holds nothing else."
        )
    return outline
