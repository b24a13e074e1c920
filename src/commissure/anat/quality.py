"""Measures of a doubtful mask, plane or commissure, and the sentences that flag them."""

from typing import TYPE_CHECKING

import numpy as np

from commissure.anat.extraction import Brain
from commissure.anat.locate import degrees_from_upright
from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

if TYPE_CHECKING:
    from commissure.anat.registration import Registration

THICKEST_MM = 3.0
SMALLEST_ADULT_ML = 800

# Each limit lies well beyond what 60 sound heads reach.
_BRAIN_ML = 480, 2100  # from a small child's to the largest adult's
_LEAST_MATCH, _WRONG_MATCH = 0.65, 0.55
_MOST_CUT_MM2, _MOST_AT_EDGE_MM2 = 1500, 1000
_LEAST_EDGE_CONTRAST = 0.2
_MOST_TURN_DEG = 60  # nobody lies further from supine unless the header, or the study, is unusual
_LEAST_SYMMETRY, _MOST_TILT_DEG, _LEAST_PATCH_MATCH, _MOST_DISAGREEMENT_MM = 0.2, 4, 0.5, 7
_ACPC_MM = 20, 33  # in adults
_PLAINLY = 1.5  # times as far as a limit, from which one measure is enough to call a pose wrong

_DARKEST_WHITE = 0.97  # grey matter that is brighter than this share of white belongs to no T1 scan
_CEREBRUM_GRID = frame(2.0, (-100, -134, -44)), (101, 118, 76)  # template space, above the brainstem's cut
# Levels of the mask under a blur of 2 mm: from 2 to 4 mm inside, up to 2 mm inside, and up to 2.5 mm outside.
_INNER, _RIM, _OUTER = (0.8, 0.97), (0.55, 0.8), (0.1, 0.4)
_EDGE_DEPTH_MM = 1.5
_BRAINSTEM_MM2 = 1500  # with the cerebellum's underside, which many fields of view cut


def looks_like_t1(brain: Brain) -> bool:
    return brain.csf < brain.grey < _DARKEST_WHITE


def mask_measures(brain: Brain) -> dict[str, float]:
    """The mask's volume, the match with the template, the head's turn, and ways in which a surface goes wrong.

    `cut_mm2` is the area above the brainstem over which it runs through white matter. `edge_contrast`
    is the fall in intensity across it, as a share of grey matter's. `at_edge_mm2` is its area at the image's edge.
    """
    scan, mask = (
        Sampler(shrink(volume, 2.0)).grid(*_CEREBRUM_GRID, brain.template_to_world)
        for volume in (brain.corrected, brain.fraction)
    )
    depth = blur(mask, 2.0).data
    inner, rim, outer = ((depth > low) & (depth < high) for low, high in (_INNER, _RIM, _OUTER))
    white = rim & (mask.data > 0.95) & (scan.data > (3 + brain.grey) / 4)
    return {
        "brain_ml": float(brain.fraction.data.sum(dtype=float) * brain.fraction.voxel_mm3 / 1000),
        "template_match": brain.match,
        "edge_contrast": float((np.mean(scan.data[inner]) - np.mean(scan.data[outer])) / brain.grey),
        "cut_mm2": float(white.sum() * scan.spacing[0] ** 2),
        "at_edge_mm2": _area_at_edge(brain),
        "turn_deg": degrees_from_upright(brain.template_to_world),
    }


def _area_at_edge(brain: Brain) -> float:
    """The mask's largest section just inside a side of the image, but for the side that cuts the brainstem."""
    fraction, areas = brain.fraction, []
    upwards = (np.linalg.inv(fraction.affine) @ brain.template_to_world)[:3, 2]  # in voxels
    vertical = np.argmax(np.abs(upwards * fraction.spacing))
    for axis, length in enumerate(fraction.spacing):
        depth = int(_EDGE_DEPTH_MM / length)
        for layer, inwards in (depth, 1), (-1 - depth, -1):
            is_floor = axis == vertical and inwards * upwards[axis] > 0
            area = fraction.data.take(layer, axis).sum() * fraction.voxel_mm3 / length
            areas.append(area - _BRAINSTEM_MM2 * is_floor)
    return float(max(areas))


def grid_doubts(spacing: np.ndarray) -> list[str]:
    thick = f"Its voxels are {spacing.max():.1f} mm long, too coarse to place AC and PC well."
    return [thick] if spacing.max() > THICKEST_MM else []


def mask_doubts(scan: Volume, measures: dict[str, float], *, t1: bool) -> list[str]:
    doubts = grid_doubts(scan.spacing)
    if not _BRAIN_ML[0] <= measures["brain_ml"] <= _BRAIN_ML[1]:
        doubts.append(
            f"The brain mask holds {measures['brain_ml']:.0f} ml, where {_BRAIN_ML[0]} to {_BRAIN_ML[1]:,} is "
            "usual from childhood on. Check the mask, and the voxel sizes in the header."
        )
    if measures["at_edge_mm2"] > _MOST_AT_EDGE_MM2:
        doubts.append("The brain is cropped by the edge of the image.")
    if measures["turn_deg"] > _MOST_TURN_DEG:
        doubts.append(
            f"The head is turned by {measures['turn_deg']:.0f}° from what its header calls upright. If it did not "
            "lie so, the header is wrong and may swap left and right too, which no image shows: check its source."
        )
    if not t1:
        return doubts
    if measures["template_match"] < _LEAST_MATCH:
        doubts.append(f"The brain matches the template poorly (r = {measures['template_match']:.2f}).")
    if measures["cut_mm2"] > _MOST_CUT_MM2:
        doubts.append("The mask runs through white matter: the brain may be cropped, or the mask too tight.")
    if measures["edge_contrast"] < _LEAST_EDGE_CONTRAST:
        doubts.append("The mask's edge does not follow a fall in intensity: it may not be the brain's.")
    return doubts


def is_mislocated(measures: dict[str, float]) -> bool:
    """Whether the template plainly does not lie on the brain of a T1 scan."""
    poor, astray = measures["template_match"] < _LEAST_MATCH, measures["edge_contrast"] < _LEAST_EDGE_CONTRAST
    return measures["template_match"] < _WRONG_MATCH or (poor and astray)


def registration_measures(found: "Registration") -> dict[str, float]:
    return {
        "symmetry": found.symmetry,
        "ac_match": found.matches[0],
        "pc_match": found.matches[1],
        "disagreement_mm": found.disagreement_mm,
        "tilt_deg": found.tilt_deg,
    }


def registration_doubts(found: "Registration", size: float = 1.0, slack: float = 1.0) -> list[str]:
    """`size` is the brain's, by `locate.size_of`. `slack` widens each limit but the AC-PC distance's."""
    doubts = []
    if found.symmetry < _LEAST_SYMMETRY / slack:
        doubts.append("The midplane is doubtful: planes beside it are nearly as symmetric.")
    if found.tilt_deg > _MOST_TILT_DEG * slack:
        doubts.append(f"The midplane is doubtful: it is {found.tilt_deg:.0f}° from the whole brain's.")
    for name, match in zip(("AC", "PC"), found.matches, strict=True):
        if match < _LEAST_PATCH_MATCH / slack:
            doubts.append(f"The {name} is doubtful: it matches the model at r = {match:.2f}.")
    if found.disagreement_mm > _MOST_DISAGREEMENT_MM * slack:
        doubts.append(f"A commissure is {found.disagreement_mm:.0f} mm from where the whole brain suggests.")
    least, most = size * np.array(_ACPC_MM)
    if slack == 1 and not least <= found.pose.distance_mm <= most:
        doubts.append(
            f"AC and PC are {found.pose.distance_mm:.1f} mm apart, where {least:.0f} to {most:.0f} is usual."
        )
    return doubts


def is_misregistered(found: "Registration", size: float = 1.0) -> bool:
    """Whether the pose is plainly wrong: two measures doubt it, or one is far beyond its limit."""
    return len(registration_doubts(found, size)) > 1 or bool(registration_doubts(found, size, _PLAINLY))
