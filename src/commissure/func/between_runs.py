"""Bringing a person's runs onto the grid of their first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, sparse

from commissure.errors import InputError
from commissure.func.head_motion import rigid_matrix, voxel_transform
from commissure.func.motion import FEWEST_SLICES, estimate_motion
from commissure.func.realignment import FEWEST_VOXELS
from commissure.func.run import Run
from commissure.geometry.frames import frame, move
from commissure.geometry.volume import Volume

_NEGLIGIBLE_VOXELS = 0.02  # a smaller shift is not worth an interpolation
_TAPS = np.arange(-1, 3)


@dataclass(frozen=True)
class Alignment:
    """`to_run` takes the first run's world to this one's. `shift_mm` is the mean distance that the brain moved."""

    to_run: np.ndarray
    shift_mm: float
    agreement: float  # the correlation of the two mean images within the brain


def align_means(first: Volume, brain: np.ndarray, other: Volume, *, search: bool = True) -> Alignment:
    """Align two mean images rigidly. Without `search`, or with too few slices, their headers are believed."""
    candidates = [np.eye(4)]
    if search and min(first.data.shape) >= FEWEST_SLICES:
        # The head may have left the scanner between the runs.
        starts = np.eye(4), frame(origin=_centre(other) - _centre(first))
        candidates = [_refined(first, other, _refined(first, other, start)) for start in starts]
    points = move(first.affine, np.argwhere(brain))
    found = []
    for to_run in candidates:
        shift = np.linalg.norm(move(to_run, points) - points, axis=1).mean()
        agreement = np.corrcoef(first.data[brain], _onto(first, other, to_run)[brain])[0, 1]
        found.append(Alignment(to_run, float(shift), float(np.nan_to_num(agreement))))
    return max(found, key=lambda one: one.agreement)


def on_one_grid(runs: Sequence[Run], to_runs: Sequence[np.ndarray]) -> list[Run]:
    """The runs at those voxels of the first that all of them cover. Their epochs are not carried over.

    The series are interpolated and then modelled, which keeps effects and their variances in step.
    """
    voxels = np.argwhere(runs[0].mask)
    places = [
        move(np.linalg.inv(run.affine) @ to_run @ runs[0].affine, voxels)
        for run, to_run in zip(runs, to_runs, strict=True)
    ]
    covered = np.all(
        [
            ndimage.map_coordinates(run.mask, own.T, order=0, mode="grid-constant")
            for run, own in zip(runs, places, strict=True)
        ],
        axis=0,
    )
    if covered.sum() < FEWEST_VOXELS:
        raise InputError(
            f"These runs share only {covered.sum()} brain voxels. Exclude the one that lies elsewhere."
        )
    mask, moved = runs[0].on_grid(covered), []
    for run, own in zip(runs, places, strict=True):
        series = np.ascontiguousarray((_interpolation(run.mask, own[covered]) @ run.series.T).T)
        moved.append(replace(run, series=series, epoch_series=series[:0], mask=mask, affine=runs[0].affine))
    return moved


def _centre(image: Volume) -> np.ndarray:
    return move(image.affine, np.argwhere(image.data > image.data.mean()).mean(axis=0))


def _onto(first: Volume, other: Volume, to_run: np.ndarray) -> np.ndarray:
    """Beyond the other's edge its last value goes on, so that the edge does not pass for the head's."""
    to_voxels = np.linalg.inv(other.affine) @ to_run @ first.affine
    return ndimage.affine_transform(
        other.data, to_voxels, output_shape=first.data.shape, order=1, mode="nearest"
    )


def _refined(first: Volume, other: Volume, to_run: np.ndarray) -> np.ndarray:
    motion = estimate_motion(np.array([first.data, _onto(first, other, to_run)]), first.affine, 0)[1]
    in_voxels = voxel_transform(rigid_matrix(motion), first.affine, first.data.shape)
    return to_run @ first.affine @ in_voxels @ np.linalg.inv(first.affine)


def _interpolation(mask: np.ndarray, places: np.ndarray) -> sparse.csr_array:
    """Cubic convolution (Keys 1981) from a mask's voxels to `places`. The nearest one stands in beyond the mask."""
    nearest = ndimage.distance_transform_edt(~mask, return_distances=False, return_indices=True)
    numbers = (np.cumsum(mask).reshape(mask.shape) - 1).astype(np.int32)[tuple(nearest)]
    if np.abs(places - places.round()).max() < _NEGLIGIBLE_VOXELS:
        columns, weights = numbers[tuple(places.round().astype(int).T)][:, None], np.ones((len(places), 1))
    else:
        taps = np.floor(places).astype(int)[..., None] + _TAPS
        d = np.abs(places[..., None] - taps)
        along = np.where(d <= 1, (1.5 * d - 2.5) * d**2 + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2).astype(
            np.float32
        )
        i, j, k = np.moveaxis(taps.clip(0, np.array(mask.shape)[:, None] - 1), 1, 0)
        columns = numbers[i[:, :, None, None], j[:, None, :, None], k[:, None, None, :]]
        weights = np.einsum("ni,nj,nk->nijk", *np.moveaxis(along, 1, 0))
    starts = np.arange(len(places) + 1) * columns[0].size
    return sparse.csr_array(
        (weights.ravel().astype(np.float32), columns.ravel(), starts), (len(places), mask.sum())
    )
