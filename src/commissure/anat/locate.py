"""Finding the brain in a head, however it lies and whatever its size."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from commissure.anat.matching import Matcher
from commissure.anat.template import Template
from commissure.errors import InputError
from commissure.geometry.filters import shrink
from commissure.geometry.frames import frame, nearest_rotation
from commissure.geometry.volume import Volume

# Adults of 21 to 79 match at 0.78 to 0.90, and a head in a wrong turn or size at up to 0.72.
_SURE_MATCH, _CLEAR_MATCH = 0.8, 0.7
_LEAST_GAIN = 0.03  # of correlation, for which the header's word on which way is up is overruled
_CHILD = 0.8  # of an adult's lengths; the match converges from a seventh above or below
_SHORTLIST = 3

_SMALL_ADULT_SCALE = 0.85  # of the template's lengths
_POSSIBLE_SCALES = 0.56, 1.2  # brains of 330 and 3,300 ml: below a newborn's, and above any adult's
_LONGEST_SCALE = 1.15  # real heads reach 1.05; beyond, the template may cover only part of a stretched brain
_MOST_STRETCH = 1.5  # the longest scale over the shortest; real heads reach 1.3
_WRONG_BY = 1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3  # factors by which a header may misstate a voxel's length

_TURNS = [
    frame(turn)
    for axes, signs in product(permutations(np.eye(3)), product([1, -1], repeat=3))
    if np.linalg.det(turn := np.array(axes) * signs) > 0
]
"""The 24 ways to set a box down. None is a mirror: no image shows which of its sides is the left."""


@dataclass(frozen=True)
class Location:
    """The affine from template to world, and the correlation of the scan with the template under it."""

    template_to_world: np.ndarray
    match: float

    @property
    def scales(self) -> np.ndarray:
        """The brain's lengths over the template's, from the largest."""
        return np.linalg.svd(self.template_to_world[:3, :3], compute_uv=False)

    @property
    def is_possible(self) -> bool:
        """Whether a human brain could have this size and these proportions."""
        scale, scales = np.cbrt(np.linalg.det(self.template_to_world)), self.scales
        return bool(
            _POSSIBLE_SCALES[0] < scale < _POSSIBLE_SCALES[1] and scales[0] < _MOST_STRETCH * scales[2]
        )


def size_of(template_to_world: np.ndarray) -> float:
    """The factor for lengths that were chosen for adults: 1, or less for a child's brain."""
    return float(min(1, np.cbrt(np.linalg.det(template_to_world)) / _SMALL_ADULT_SCALE))


def degrees_from_upright(template_to_world: np.ndarray) -> float:
    """The angle of the turn between the brain and the axes that its header gives."""
    cosine = (np.trace(nearest_rotation(template_to_world[:3, :3])) - 1) / 2
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def locate_brain(scan: Volume, template: Template) -> Location:
    """Match the template to an upright adult's head; where that fits poorly, to a child's and in all turns.

    Raises `InputError` if the head is clear only at a size that no human has.
    """
    matcher = Matcher(_flattened(scan), template)
    best = Location(*matcher.match(np.eye(4)))
    if best.match < _SURE_MATCH or not best.is_possible:
        views = [frame(1 / size) @ turn for size in (1, _CHILD) for turn in _TURNS]
        for view in sorted(views[1:], key=matcher.glance)[-_SHORTLIST:]:
            best = _better(best, Location(*matcher.match(view)))
    if best.match < _CLEAR_MATCH or best.scales[0] > _LONGEST_SCALE:
        best = _better(best, _with_other_voxels(scan, matcher, template))
    if best.match >= _CLEAR_MATCH and not best.is_possible:
        raise InputError(_impossible_voxels(scan, best, template))
    return best


def _better(held: Location, other: Location) -> Location:
    """A poor match is not worth a guess: another contrast fits poorly in every turn."""
    is_better = other.match >= max(held.match + _LEAST_GAIN, _CLEAR_MATCH - _LEAST_GAIN)
    return other if is_better else held


def _with_other_voxels(scan: Volume, matcher: Matcher, template: Template) -> Location:
    """The best match if the voxels' lengths are misstated: along all axes, across the slices or within them."""

    def resized(factors: np.ndarray | float) -> Location:
        truer = Volume(scan.data, scan.affine @ frame(factors))
        pose, match = Matcher(_flattened(truer), template).match(np.eye(4))
        return Location(scan.affine @ np.linalg.inv(truer.affine) @ pose, match)

    def glance(factors: np.ndarray) -> float:
        return matcher.glance(scan.affine @ frame(factors) @ np.linalg.inv(scan.affine))

    some_axes = [axes for axes in product([0, 1], repeat=3) if 0 < sum(axes) < 3]
    stretch = max((np.power(factor, axes) for factor in _WRONG_BY for axes in some_axes), key=glance)
    return max(map(resized, (stretch, matcher.enlargement)), key=lambda found: found.match)


def _impossible_voxels(scan: Volume, location: Location, template: Template) -> str:
    scales = np.linalg.norm(location.template_to_world[:3, :3], axis=0)
    width, length, height = scales * np.ptp(template.vertices, axis=0)
    voxel = " × ".join(f"{edge:.3g}" for edge in scan.spacing)
    return (
        f"The voxel sizes in the header ({voxel} mm) are impossible: they make the brain {width:.0f} mm wide, "
        f"{length:.0f} long and {height:.0f} high, where an adult's is about 130, 170 and 125. Correct the "
        "header, or convert the scan again."
    )


def _flattened(scan: Volume) -> Volume:
    """At 2 mm and scaled to about 1, without the fat and vessels that would outweigh the brain."""
    small = shrink(scan, 2.0)
    data = small.data.clip(0)
    bright = data[data > data.mean()]
    if not bright.size:
        raise InputError("The image is blank. Convert the scan again.")
    white, ceiling = np.float32(np.quantile(bright, 0.9)), 1.1
    return small.with_data(np.minimum(data / white, ceiling))
