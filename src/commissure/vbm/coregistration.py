"""Alignment of a BOLD image to the same person's T1 scan, or to the template, by ITK's mutual information."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

from commissure.errors import InputError
from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.vbm.itk import to_itk

_PITCHES = -30, 0, 30  # degrees: slabs are often tilted so far, and a climb reaches about 15
_LEAST_SLICES = 6
_LEAST_INSIDE = 0.85
_LEAST_AGREEMENT = 0.2
_NEAR_MM, _DEEP_MM, _RIM_MM = 4, 8, 8  # beside, within and around the brain
_CORTEX_MM = 60.0  # from the centre: how far a radian moves it
_SIZES = 0.7, 1.25  # of a brain along any axis, relative to the template's
_BINS = 32  # of ITK's metric
_MOST_STEPS, _RELAXATION, _SETTLED_SHARE = 100, 0.6, 0.02  # of its gradient descent
_PADDING_MM = 40


@dataclass(frozen=True)
class Coregistration:
    t1_to_bold: np.ndarray  # 4×4, rigid, between the two images' worlds
    inside: float  # the share of the run's brain that lies within 4 mm of the T1's
    agreement: float  # the size of the correlation of the two images' fine detail, deep in the brain

    @property
    def doubts(self) -> list[str]:
        if self.inside >= _LEAST_INSIDE and self.agreement >= _LEAST_AGREEMENT:
            return []
        return [
            f"Doubtful alignment to the T1 scan: {self.inside:.0%} of the run's brain lies in the T1's, "
            f"and their detail correlates at {self.agreement:.2f}. Look at its picture, and check that "
            "neither header has left and right swapped."
        ]


def coregister(bold: Volume, bold_mask: Volume, t1: Volume, t1_mask: Volume) -> Coregistration:
    """Align a run's mean image with a bias-corrected T1 scan. Each mask is on its image's grid.

    The search starts from the headers, and from the brains' centres at three pitches, so the images
    need not come from one session.
    """
    if min(bold.data.shape) < _LEAST_SLICES:
        raise InputError(
            f"The run has fewer than {_LEAST_SLICES} slices, too few to align to a T1 scan or to the template."
        )
    brain = shrink(t1.with_data(t1.data * (t1_mask.data > 0)), 1.7)
    bold_centre, t1_centre = (
        move(m.affine, ndimage.center_of_mass(m.data > 0)) for m in (bold_mask, t1_mask)
    )
    starts = [sitk.Euler3DTransform(bold_centre.tolist())] + [
        sitk.Euler3DTransform(
            bold_centre.tolist(), np.radians(pitch), 0, 0, (t1_centre - bold_centre).tolist()
        )
        for pitch in _PITCHES
    ]
    rim = ndimage.distance_transform_edt(bold_mask.data == 0, bold.spacing)
    bold = bold.with_data(bold.data.clip(0, np.quantile(bold.data[rim == 0], 0.995)))
    region = bold.with_data(rim <= _RIM_MM)
    coarse = shrink(blur(bold, 3), 6), shrink(region, 6), blur(shrink(brain, 3.5), 3)
    _, best = min((_climb(*coarse, start, 4.0) for start in starts), key=lambda found: found[0])
    _, best = _climb(shrink(bold, 2.5), shrink(region, 2.5), blur(brain, 1), best, 1.0)
    turn = np.reshape(best.GetMatrix(), (3, 3))
    bold_to_t1 = frame(turn, best.TransformPoint((0.0, 0.0, 0.0)))

    seen = Sampler(blur(brain, 1)).grid(bold.affine, bold.data.shape, bold_to_t1)
    covered = Sampler(t1_mask).grid(bold.affine, bold.data.shape, bold_to_t1).data > 0.5
    near = ndimage.distance_transform_edt(~covered, bold.spacing) <= _NEAR_MM
    deep = (ndimage.distance_transform_edt(covered, bold.spacing) > _DEEP_MM) & (rim == 0)
    details = [(image.data - blur(image, 5).data)[deep] for image in (bold, seen)]
    agreement = abs(np.corrcoef(details)[0, 1]) if deep.sum() > 100 else 0.0
    return Coregistration(np.linalg.inv(bold_to_t1), float(near[rim == 0].mean()), float(agreement))


def fit_template(bold: Volume, mask: Volume, template: Volume) -> tuple[np.ndarray, list[str]]:
    """The affine from a `template`'s brain to a run's mean image, and any doubts about it.

    The image is cut to its mask, as the template is, so that their outlines are matched too.
    """
    bold = bold.with_data(bold.data.clip(0, np.quantile(bold.data[mask.data > 0], 0.995)) * (mask.data > 0))
    rigid = np.linalg.inv(
        coregister(bold, mask, template, template.with_data(template.data > 0.1)).t1_to_bold
    )
    centre = move(mask.affine, ndimage.center_of_mass(mask.data > 0))
    best = sitk.AffineTransform(
        rigid[:3, :3].ravel().tolist(), (move(rigid, centre) - centre).tolist(), centre.tolist()
    )
    region = bold.with_data(ndimage.distance_transform_edt(mask.data == 0, bold.spacing) <= 2 * _RIM_MM)
    for blurred, spacing, step in (3, 6, 4.0), (1, 3, 1.0):
        _, best = _climb(
            shrink(blur(bold, blurred), spacing), shrink(region, spacing), blur(template, blurred), best, step
        )
    to_template = frame(np.reshape(best.GetMatrix(), (3, 3)), best.TransformPoint((0.0, 0.0, 0.0)))
    covered = Sampler(template).grid(bold.affine, bold.data.shape, to_template).data > 0.1
    near = ndimage.distance_transform_edt(~covered, bold.spacing) <= _NEAR_MM
    inside, sizes = near[mask.data > 0].mean(), 1 / np.linalg.svd(to_template[:3, :3], compute_uv=False)
    doubt = (
        f"Doubtful alignment to the template: {inside:.0%} of the run's brain lies in it, at {sizes.min():.2f} to "
        f"{sizes.max():.2f} times its size. Look at its picture, or add this person's T1 scan."
    )
    sound = inside >= _LEAST_INSIDE and _SIZES[0] < sizes.min() <= sizes.max() < _SIZES[1]
    return np.linalg.inv(to_template), [doubt] * (not sound)


def _climb(fixed: Volume, region: Volume, moving: Volume, start: Any, step_mm: float) -> tuple[float, Any]:
    """The nearest optimum of a rigid or affine transform, and its cost: infinite if the images do not overlap."""
    method, transform = sitk.ImageRegistrationMethod(), type(start)(start)
    method.SetMetricAsMattesMutualInformation(_BINS)
    method.SetMetricFixedMask(to_itk(region) > 0.5)
    method.SetInterpolator(sitk.sitkLinear)
    method.SetOptimizerAsRegularStepGradientDescent(
        step_mm, step_mm * _SETTLED_SHARE, _MOST_STEPS, _RELAXATION, 1e-8
    )
    method.SetOptimizerScales([_CORTEX_MM**2] * (transform.GetNumberOfParameters() - 3) + [1.0] * 3)
    method.SetInitialTransform(transform, inPlace=True)
    # Padded, so that the cost is over the same voxels at every pose and cannot gain by leaving the image.
    margin = np.ceil(_PADDING_MM / moving.spacing).astype(int).tolist()
    try:
        method.Execute(to_itk(fixed), sitk.ConstantPad(to_itk(moving), margin, margin))
    except RuntimeError:
        return np.inf, start
    return method.GetMetricValue(), transform
