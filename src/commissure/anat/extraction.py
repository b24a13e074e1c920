"""Brain extraction: locate the brain, correct the bias field, and fit its envelope."""

from dataclasses import dataclass

import numpy as np

from commissure.anat.bias import estimate_shading
from commissure.anat.intensities import darken_background, is_ct
from commissure.anat.locate import Location, locate_brain, size_of
from commissure.anat.surface import fit_surface
from commissure.anat.template import Template
from commissure.errors import InputError
from commissure.geometry.envelope import Net
from commissure.geometry.filters import corners, crop, shrink, window
from commissure.geometry.frames import frame, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_MARGIN_MM = 18  # takes in the skull, and whatever the affine match misses of the brain
_LEAST_MATCH, _LEAST_STRUCTURE = 0.45, 0.15  # correlations; noise and plain objects stay below
_FAIR_MATCH = 0.7  # below it, the mask's shape places the template better than the intensities do
_LEAST_MASK_MM3 = 100_000


@dataclass(frozen=True)
class Brain:
    """A block of the scan's own voxels around the brain.

    `corrected` is free of bias, with white matter at 1. `fraction` is the share of each voxel inside the
    brain's envelope. `csf` and `grey` are those tissues' intensities, and `match` is the correlation with
    the template under `template_to_world`.
    """

    corrected: Volume
    fraction: Volume
    template_to_world: np.ndarray
    match: float
    csf: float
    grey: float

    def on_grid_of(self, scan: Volume, values: np.ndarray) -> Volume:
        """Values of the block, put back in the whole scan."""
        start = np.rint(move(np.linalg.inv(scan.affine), self.fraction.affine[:3, 3])).astype(int)
        whole = np.zeros(scan.data.shape, values.dtype, order="F")
        whole[tuple(map(slice, start, start + values.shape))] = values
        return scan.with_data(whole)


def extract_brain(
    scan: Volume, template: Template, *, mask: Volume | None = None, lesion: Volume | None = None
) -> Brain:
    """Find the brain in a T1 scan, whole head or stripped.

    A `mask` on the scan's grid, from 0 to 1, replaces the fitted envelope, and then any contrast will do.
    Intensities inside `lesion` are ignored.
    """
    needs_structure = mask is None and not is_ct(scan)  # CT barely tells the tissues apart
    scan = darken_background(scan)
    location = _locate(scan, template, mask)
    pose = location.template_to_world
    outline = move(pose, template.vertices) if mask is None else corners(mask)
    block = window(scan, outline, _MARGIN_MM)
    head = crop(scan, block)
    shading = estimate_shading(shrink(head, 2.0), pose, template, lesion)
    if needs_structure and shading.structure < _LEAST_STRUCTURE:
        raise InputError(
            "No brain was found: the object has no grey and white matter. Give a T1 scan of a head."
        )
    corrected = shading.correct(head)
    if mask is None:
        vertices = _fit_envelope(corrected, shading.grey, pose, template, lesion)
        fraction = Net(template.faces).fill(vertices, head.affine, head.data.shape)
    else:
        fraction = crop(mask, block).data.astype(np.float32)
    return Brain(corrected, head.with_data(fraction), pose, location.match, shading.csf, shading.grey)


def _locate(scan: Volume, template: Template, mask: Volume | None) -> Location:
    if mask is None:
        location = locate_brain(scan, template)
        if location.match < _LEAST_MATCH or not location.is_possible:
            raise InputError(
                f"No brain was found in the image (its best correlation with the template is {location.match:.2f}). "
                "Give a T1 scan of the whole head or brain."
            )
        return location
    if mask.data.sum() * mask.voxel_mm3 < _LEAST_MASK_MM3:
        raise InputError("The brain mask holds less than 100 ml. Give a mask of the whole brain.")
    location = locate_brain(scan.with_data(scan.data * mask.data), template)
    centre = move(location.template_to_world, template.vertices.mean(axis=0))
    if location.match > _FAIR_MATCH and location.is_possible and Sampler(mask).at(centre) > 0:
        return location
    return Location(locate_brain(mask, template).template_to_world, location.match)


def _fit_envelope(
    corrected: Volume, grey: float, pose: np.ndarray, template: Template, lesion: Volume | None
) -> np.ndarray:
    """A child's head is enlarged for the fit, since its skull is as much thinner as its brain is smaller."""
    larger = frame(1 / size_of(pose))
    enlarged = Volume(corrected.data, larger @ corrected.affine)
    ignored = lesion and Volume(lesion.data, larger @ lesion.affine)
    return move(np.linalg.inv(larger), fit_surface(enlarged, grey, larger @ pose, template, ignored))
