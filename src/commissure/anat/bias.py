"""The bias field, from a three-tissue mixture under the template's priors (Wells et al. 1996, IEEE TMI)."""

from dataclasses import dataclass

import numpy as np

from commissure.anat.template import TISSUE_GRID, Template, near_ventricles
from commissure.errors import InputError
from commissure.geometry.convolution import gaussian
from commissure.geometry.frames import grid_points
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_SMOOTHNESS_MM = 26  # the standard deviation of the kernel that pools the field's evidence
_ROUNDS = 14
_LEAST_VOXELS = 2000  # of 4 mm: about a twelfth of a brain
_WHITE_QUANTILE = 0.85  # white matter is the brightest third of the brain
_FLUID = 0.5  # of white matter's intensity; no grey matter is darker
_LEAST_VARIANCE = 1e-4  # keeps a tissue of one intensity from taking all the weight
_STRAY_DENSITY = 1e-2  # takes up vessels and fat
_OVERSHOOT = 1.5  # smoothing damps each step
_BRIGHTEST = 8  # times white matter


@dataclass(frozen=True)
class Shading:
    """`field` is white matter's intensity at each place. `csf` and `grey` are shares of it.

    `structure` is the size of the correlation between intensity and the tissue that the template expects,
    away from the ventricles.
    """

    field: Volume
    csf: float
    grey: float
    structure: float

    def correct(self, scan: Volume) -> Volume:
        """The scan with white matter at 1."""
        field = Sampler(self.field).grid(scan.affine, scan.data.shape).data
        field = np.where(field > 0, field, self.field.data.mean())
        return scan.with_data(np.clip(scan.data / field, 0, _BRIGHTEST))


def estimate_shading(
    scan: Volume, template_to_world: np.ndarray, template: Template, lesion: Volume | None = None
) -> Shading:
    seen = Sampler(scan).grid(*TISSUE_GRID, template_to_world).data
    core = template.tissues.any(axis=0) & (seen > 0)
    if lesion:
        core &= Sampler(lesion).grid(*TISSUE_GRID, template_to_world).data < 0.5
    if core.sum() < _LEAST_VOXELS:
        raise InputError("No brain was found in the image. Give a T1 scan of the whole head or brain.")
    white = np.quantile(seen[core], _WHITE_QUANTILE)
    ageing = near_ventricles(grid_points(*TISSUE_GRID))
    # Ventricles wider than the template's would pass for very dark white matter.
    core &= ~(ageing & (seen < _FLUID * white) & (template.tissues.argmax(axis=0) > 0))
    priors, raw = template.tissues[:, core], seen[core].astype(float)

    def spread(values: np.ndarray) -> np.ndarray:
        grid = np.zeros(core.shape, np.float32)
        grid[core] = values
        return gaussian(grid, _SMOOTHNESS_MM / 4, repeat_edge=False)

    log_field = np.full(core.shape, np.log(white), np.float32)
    shares = priors**3 / (priors**3).sum(axis=0)
    for _ in range(_ROUNDS):
        values = raw / np.exp(log_field[core])
        means = shares @ values / shares.sum(axis=1)
        errors = values - means[:, None]
        variances = (shares * errors**2).sum(axis=1) / shares.sum(axis=1) + _LEAST_VARIANCE
        density = priors * np.exp(-(errors**2) / (2 * variances[:, None])) / np.sqrt(variances[:, None])
        shares = density / (density.sum(axis=0) + _STRAY_DENSITY)
        precision = shares[1:] * (means**2 / variances)[1:, None]
        support = spread(precision.sum(axis=0))
        misfit = spread((precision * errors[1:] / means[1:, None]).sum(axis=0))
        log_field += _OVERSHOOT * misfit / (support + 1e-3 * support.max())
    field = Volume(np.exp(log_field) * np.float32(means[2]), template_to_world @ TISSUE_GRID[0])
    lasting = ~ageing[core]
    structure = _structure(values[lasting], (priors[2] - priors[0])[lasting])
    return Shading(field, means[0] / means[2], means[1] / means[2], structure)


def _structure(values: np.ndarray, expected: np.ndarray) -> float:
    """The size of their correlation, or less where the values vary by under 1%."""
    return float(abs(np.cov(values, expected)[0, 1]) / (expected.std() * max(values.std(), 0.01)))
