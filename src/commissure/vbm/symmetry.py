"""Voxelwise asymmetry of grey matter, after Kurth, Gaser and Luders (2015). Positive is rightward.

All maps are on `TEMPLATE_GRID`, where reversing the first axis is a mirror.
"""

from collections.abc import Iterable

import numpy as np

from commissure.geometry.convolution import gaussian
from commissure.geometry.volume import FWHM_PER_SIGMA, Volume
from commissure.vbm.smoothing import smooth_grey
from commissure.vbm.tissues import TEMPLATE_GRID, Tissues, mean_tissues
from commissure.vbm.warps import register_nonlinear

RIGHT = slice(TEMPLATE_GRID[1][0] // 2 + 1, None)
"""The voxels of the first axis with x > 0. Those on the midline belong to neither side."""

_LEAST_GREY = 0.02  # the share of a smoothed voxel, below which a ratio would be of noise


def symmetric_template(scans: Iterable[Tissues]) -> Tissues:
    """The mean of normalised tissue maps and of their flips, which is its own mirror image to the last bit."""
    mean = mean_tissues(scans)
    return Tissues((mean.shares + mean.shares[:, ::-1]) / 2, mean.affine)


def modulated_grey(tissues: Tissues, affine: np.ndarray, template: Tissues) -> Volume:
    """The scan's mm³ of grey matter in each mm³ of the template, from the `affine` of template to world."""
    warp = register_nonlinear(tissues.contrast, template.contrast, affine)
    return smooth_grey(warp.pull(tissues.grey), warp.jacobian(), 0)


def sides_of(values: np.ndarray) -> np.ndarray:
    """The flipped left hemisphere and the right one, (2, x > 0, y, z)."""
    return np.stack([values[::-1][RIGHT], values[RIGHT]])


def asymmetry_index(grey: Volume, fwhm: float) -> Volume:
    """2 (R - L) / (R + L) in the right hemisphere, and 0 elsewhere.

    Each hemisphere is smoothed by itself, so nothing crosses the midline. Smoothing before the division
    weighs each voxel's index by its grey matter, where the plain mean would count empty voxels alike.
    """
    sigma = fwhm / FWHM_PER_SIGMA / grey.spacing
    left, right = (gaussian(side, sigma, repeat_edge=False) for side in sides_of(grey.data))
    index = np.zeros(grey.data.shape, np.float32)
    np.divide(2 * (right - left), right + left, out=index[RIGHT], where=right + left > 2 * _LEAST_GREY)
    return grey.with_data(index)
