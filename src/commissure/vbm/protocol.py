"""The optimised VBM protocol (Good et al. 2001; Brignell 2007, Algorithm 4.8.1)."""

from dataclasses import dataclass

import numpy as np

from commissure.geometry.filters import blur, corners, crop, shrink, window
from commissure.geometry.frames import in_ellipsoid, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.vbm.segmentation import Mixture, classify
from commissure.vbm.tissues import Tissues, envelope
from commissure.vbm.warps import Warp, register_nonlinear

_CENTRE, _HALF_SIZE = np.array([0, -18, 6]), np.array([75, 92, 80])  # of the template's brain, in mm
_DEEP = (0, -22, 20), (42, 70, 30)  # the centre and radii in mm of the white matter around the ventricles
_BLUR_MM = 2  # of priors and of maps that are compared: about a warp's error
_MARGIN_MM = 4
_ROUGH_MM = 2  # the voxels of the first segmentation, which only guides a warp
# Limits of the flags, each well beyond what the IXI heads reach.
_LEAST_CONTRAST, _GREY_TO_WHITE, _LEAST_MATCH = 2, (0.8, 2.5), 0.8


@dataclass(frozen=True)
class Pass:
    """One round of normalisation and segmentation."""

    native: Tissues  # on the scan's grid
    normalised: Tissues  # on the template's grid, not modulated
    warp: Warp
    mixture: Mixture
    match: float  # the correlation of the normalised grey matter with the template's, within its brain

    @property
    def doubts(self) -> list[str]:
        """Reasons for a person to look at the pictures."""
        grey, white, _ = self.native.millilitres
        contrast, ratio, doubts = self.mixture.contrast_to_noise, grey / white, []
        if contrast < _LEAST_CONTRAST:
            doubts.append(f"Grey and white matter differ by only {contrast:.1f} times the noise.")
        if not _GREY_TO_WHITE[0] < ratio < _GREY_TO_WHITE[1]:
            doubts.append(f"There is {ratio:.2f} times as much grey as white matter.")
        if self.match < _LEAST_MATCH:
            doubts.append(f"The grey matter correlates with the template's at only {self.match:.2f}.")
        return doubts


def first_pass(scan: Volume, mask: Volume, affine: np.ndarray, template: Tissues) -> Pass:
    """Steps 1a, 1b and 2a: normalise to a published template, and segment under its priors.

    `mask` is the brain on the scan's grid, and `affine` takes the template roughly onto it.
    """
    rough, _ = _segment(shrink(scan, _ROUGH_MM), shrink(mask, _ROUGH_MM), affine, template)
    return second_pass(scan, mask, rough, affine, template)


def second_pass(scan: Volume, mask: Volume, tissues: Tissues, affine: np.ndarray, template: Tissues) -> Pass:
    """Steps 2b to 3b: normalise the `tissues` found so far to `template`, and segment under its priors."""
    warp = register_nonlinear(tissues.contrast, template.contrast, affine)
    native, mixture = _segment(scan, mask, warp, template)
    normalised = native.each(warp.pull)
    brain = template.shares.sum(axis=0) > 0.5
    match = np.corrcoef([blur(one.grey, _BLUR_MM).data[brain] for one in (normalised, template)])[0, 1]
    return Pass(native, normalised, warp, mixture, float(match))


def _segment(
    scan: Volume, mask: Volume, pose: Warp | np.ndarray, template: Tissues
) -> tuple[Tissues, Mixture]:
    """The scan is never resampled, as that would mix its tissues; the priors come to it."""
    mask = mask.with_data(mask.data > 0.5)
    block = window(mask, corners(mask), _MARGIN_MM)
    inner, brain = crop(scan, block), crop(mask, block).data
    world = move(inner.affine, np.argwhere(brain))
    points = pose.to_template(world) if isinstance(pose, Warp) else move(np.linalg.inv(pose), world)
    grey, white = (Sampler(blur(prior, _BLUR_MM)).at(points) for prior in template.maps[:2])
    priors = np.stack([grey, white, (1 - grey - white).clip(0)])
    positions, deep = ((points - _CENTRE) / _HALF_SIZE).clip(-1, 1), in_ellipsoid(points, *_DEEP)
    found, mixture = classify(inner.data[brain], positions, priors, deep)
    shares = np.zeros((3, *scan.data.shape), np.float32)
    if isinstance(pose, Warp):  # the first segmentation needs no fluid around the brain
        shares[2][block] = envelope(inner.with_data(brain)).data
    for share, values in zip(shares, found, strict=True):
        share[block][brain] = values
    return Tissues(shares, scan.affine), mixture
