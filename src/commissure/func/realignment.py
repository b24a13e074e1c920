"""From the volumes of a run to the series of its brain voxels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from commissure.errors import InputError
from commissure.func.motion import FEWEST_SLICES, estimate_motion, reslice, typical_volume

FEWEST_VOXELS = 30

_MEAN_VOLUMES = 8  # spread over the run, for the mean image beyond the brain
_BRAIN_LEVEL = 0.4  # of the tissue's mean intensity: above bone and ghosts, below white matter
_LEAST_PART = 0.1  # of the largest bright body: less is an eye, more may be a cerebellum that a slab cuts off
_SWING = 1e-6, 3  # the least and the most by which a series varies, relative to its mean
_FIRST_VOLUMES = 50  # which set the steady level
_BRIGHT_SD = 5 * 1.4826  # five robust standard deviations, in median absolute deviations
_BRIGHT_SHARE = 0.01  # more than activation or drift adds to a whole image


@dataclass(frozen=True)
class Realigned:
    """A run's brain voxels, held still.

    `series` has shape (steady scans, voxels of `mask`), and starts at volume `first_steady`.
    `motion` has a row for every volume, or is None if the run was not realigned here.
    `mean` is the mean image on the whole grid, and `out_of_view` counts the voxels lost to motion.
    """

    series: np.ndarray
    mask: np.ndarray
    mean: np.ndarray
    motion: np.ndarray | None
    first_steady: int
    out_of_view: int


def realign(
    volumes: np.ndarray,
    affine: np.ndarray,
    *,
    correct_motion: bool = True,
    first_steady: int | None = None,
    mask: np.ndarray | None = None,
) -> Realigned:
    """Correct motion in `volumes`, shape (scans, i, j, k), and keep the brain voxels seen throughout.

    The brain `mask` and the number of volumes before the steady state are found unless given.
    """
    if first_steady is None:
        first_steady = count_non_steady(volumes)
    steady = volumes[first_steady:]
    motion, out_of_view = None, 0
    if correct_motion:
        reference = first_steady + typical_volume(steady)
        motion = estimate_motion(volumes, affine, reference)
        few = slice(None, None, max(1, len(steady) // _MEAN_VOLUMES))
        everywhere = np.ones(volumes.shape[1:], bool)
        mean = reslice(steady[few], affine, motion[first_steady:][few], everywhere)[0].mean(axis=0)
        mean = mean.reshape(everywhere.shape)
        brain = brain_mask(mean) if mask is None else mask
        series, seen = reslice(steady, affine, motion[first_steady:], brain)
        mean[brain] = series.mean(axis=0, dtype=float)
        out_of_view = int((~seen).sum())
    else:
        mean = steady.mean(axis=0, dtype=float).astype(np.float32)
        brain = mask if mask is not None else mean > 0 if is_masked(steady) else brain_mask(mean)
        series = steady[:, brain].astype(np.float32, order="C")
        seen = np.ones(series.shape[1], bool)

    # A series that swings far beyond its mean has lost it, and has no percent signal change.
    swing = np.ptp(series, axis=0)
    usable = seen & (swing > _SWING[0] * mean[brain]) & (swing < _SWING[1] * mean[brain])
    if usable.sum() < FEWEST_VOXELS:
        raise InputError(
            f"Only {usable.sum()} brain voxels vary about a positive mean and stay in view; "
            f"{FEWEST_VOXELS} are needed. "
            "Check that the image is a BOLD series that still has its mean intensity."
        )
    kept = np.zeros(brain.shape, bool)
    kept[brain] = usable
    return Realigned(series.compress(usable, axis=1), kept, mean, motion, first_steady, out_of_view)


def why_not_realignable(volumes: np.ndarray) -> str | None:
    """The reason, if these volumes cannot show how the head moved."""
    if min(volumes.shape[1:]) < FEWEST_SLICES:
        return f"the image has fewer than {FEWEST_SLICES} slices"
    if is_masked(volumes):
        return "the image is already cut to a fixed mask, as preprocessed runs are"
    return None


def is_masked(volumes: np.ndarray) -> bool:
    """Whether one outline, the same in each volume, cuts through bright tissue with zeros beyond it."""
    first, last = volumes[0], volumes[-1]
    inside = first != 0
    if inside.all() or not inside.any() or (inside != (last != 0)).sum() > 1e-3 * inside.sum():
        return False
    rim = inside & ~ndimage.binary_erosion(inside, border_value=1)
    return bool(np.median(first[rim]) > _BRAIN_LEVEL * _tissue_level(first))


def count_non_steady(volumes: np.ndarray) -> int:
    """How many leading volumes are brighter than the steady state, as unsaturated tissue is."""
    head = volumes[:_FIRST_VOLUMES]
    level = head[:, head[-1] > head[-1].mean()].mean(axis=1, dtype=float) if np.ptp(head[-1]) else np.zeros(1)
    usual = np.median(level)
    bright = level - usual > max(_BRIGHT_SD * np.median(np.abs(level - usual)), _BRIGHT_SHARE * usual)
    return int(bright.argmin())


def brain_mask(mean: np.ndarray) -> np.ndarray:
    """The bright body of a mean EPI image, without the thin scalp and detached eyes."""
    bright = mean > _BRAIN_LEVEL * _tissue_level(mean)
    core = ndimage.binary_erosion(bright, iterations=2, border_value=1)
    labels, count = ndimage.label(core)
    if not count:
        return bright
    sizes = np.bincount(labels.ravel())[1:]
    body = np.isin(labels, 1 + np.flatnonzero(sizes >= _LEAST_PART * sizes.max()))
    return ndimage.binary_fill_holes(ndimage.binary_dilation(body, iterations=3, mask=bright))


def _tissue_level(image: np.ndarray) -> float:
    """The mean of the voxels above the mean, which hardly depends on how much air is in view."""
    tissue = image[image > image.mean()]
    return float(tissue.mean()) if tissue.size else 0.0
