"""The Gaussian model of the voxels around AC and PC (Brignell 2007, §4.3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commissure.anat.template import ACPC_MM, ACPC_TO_TEMPLATE
from commissure.errors import InputError
from commissure.geometry.convolution import gaussian
from commissure.geometry.frames import frame, lattice
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

RADIUS_MM = 10
POINTS = lattice(*[np.arange(-RADIUS_MM, RADIUS_MM + 1)] * 3)
LEAST_TRAINING_SCANS = 3
_PRIOR_SCANS = 3  # the weight of the pooled variance
_TEMPLATE_SHARPNESS_MM = 1.6  # an average of 152 brains is as blurred as a scan with such voxels
_SIGMA_PER_VOXEL = 0.45  # the Gaussian that blurs as much as a voxel does
_BROAD_WIDTH_MM = 5  # the standard deviation of the broad weights across the midline
_BROAD_TOP_MM = 4  # wide lateral ventricles reach down to here
_LEAST_VOXELS = 100  # fewer cannot place a commissure
_SQUARED = (POINTS**2).sum(axis=-1)
_WEIGHTS = 1 / (1 + _SQUARED)


@dataclass(frozen=True)
class CommissureModel:
    """The mean and variance of standardised intensity around AC (first) and PC, each (2, 21, 21, 21).

    The patches have 1 mm voxels along the axes of AC-PC space. `spacing_mm` is the voxel size that they
    are as sharp as, and `scans` counts the training scans: 0 for the template's model.
    """

    mean: np.ndarray
    variance: np.ndarray
    spacing_mm: float
    scans: int


def template_model(t1: Volume) -> CommissureModel:
    """From the symmetric template. An average has no variance of its own, so it is taken as uniform."""
    patches = cut_patches(t1, ACPC_TO_TEMPLATE, ACPC_MM)
    return CommissureModel(patches, np.ones_like(patches), _TEMPLATE_SHARPNESS_MM, 0)


def cut_patches(scan: Volume, acpc_to_world: np.ndarray, distance_mm: float) -> np.ndarray:
    """A scan's two patches, each standardised under the thesis's weights."""
    frames = np.stack([acpc_to_world, acpc_to_world @ frame(origin=(0, -distance_mm, 0))])
    patches = Sampler(scan).at(POINTS, frames).reshape(2, -1)
    if not np.ptp(patches, axis=1).all():
        raise InputError("The scan is blank around AC or PC. Check that the landmarks are this scan's.")
    return _standardised(patches, _WEIGHTS.ravel() / _WEIGHTS.sum()).reshape(2, *_SQUARED.shape)


def train_model(patches: Sequence[np.ndarray], spacing_mm: float) -> CommissureModel:
    """The mean and variance at each voxel of several scans' `cut_patches`.

    Each patch also counts mirrored, so that the model favours neither side. A few scans give noisy
    variances, so those are smoothed, and shrunk towards their mean as if by three more scans.
    """
    count = len(patches)
    if count < LEAST_TRAINING_SCANS:
        raise InputError(f"Training needs at least {LEAST_TRAINING_SCANS} landmarked scans, and has {count}.")
    both = np.concatenate([patches, np.flip(patches, axis=2)])
    variance = gaussian(both.var(axis=0, ddof=1), (0, 1, 1, 1)).astype(float)
    pooled = variance.mean(axis=(1, 2, 3), keepdims=True) + 1e-6
    shrunk = (count * variance + _PRIOR_SCANS * pooled) / (count + _PRIOR_SCANS)
    return CommissureModel(both.mean(axis=0), shrunk, spacing_mm, count)


class Patch:
    """One commissure's model, ready to be matched with one scan.

    `broad` weighs the patch below the ventricles alike, for the approximate match. Otherwise the weights
    are the thesis's, fading out beyond the commissure's neighbourhood. `usable` marks the voxels that
    count. `size` shrinks the patch for a child's brain.
    """

    def __init__(
        self,
        model: CommissureModel,
        which: int,
        spacing_mm: float,
        *,
        broad: bool,
        usable: np.ndarray | bool = True,
        size: float = 1.0,
    ) -> None:
        sigma = _SIGMA_PER_VOXEL * np.sqrt(max((spacing_mm / size) ** 2 - model.spacing_mm**2, 0))
        mean = gaussian(model.mean[which], sigma, reach=4)
        if broad:
            weights = (POINTS % 2 == 0).all(axis=-1) * np.exp(
                -(POINTS[..., 0] ** 2) / (2 * _BROAD_WIDTH_MM**2)
            )
            weights = weights * (POINTS[..., 2] <= _BROAD_TOP_MM)
        else:
            weights = _WEIGHTS * np.clip(1 - _SQUARED / RADIUS_MM**2, 0, None) ** 2
        weights = weights * usable / model.variance[which]
        kept = weights > 0
        if kept.sum() < _LEAST_VOXELS:
            raise InputError("The lesion mask covers a commissure. Give AC, PC and a midline point as well.")
        self.points, self.weights = size * POINTS[kept], weights[kept] / weights.sum()
        self._expected = _standardised(mean[kept], self.weights)

    def match(self, scan: Sampler, to_world: np.ndarray) -> np.ndarray:
        """The weighted correlation with the scan, for one frame or a stack of them."""
        return _standardised(scan.at(self.points, to_world), self.weights) @ (self.weights * self._expected)


def _standardised(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    centred = values - (values @ weights)[..., None]
    return centred / np.sqrt(centred**2 @ weights + 1e-12)[..., None]
