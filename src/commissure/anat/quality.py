"""Measures of a doubtful mask, plane or commissure, and the sentences that flag them."""

from typing import TYPE_CHECKING

import numpy as np

from commissure.anat.extraction import Brain
from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

if TYPE_CHECKING:
    from commissure.anat.registration import Registration

THICKEST_MM = 3.0


def looks_like_t1(brain: Brain) -> bool:
    return brain.csf < brain.grey < 0.97


def mask_measures(brain: Brain) -> dict[str, float]:
    """The mask's volume, the match with the template, and three ways in which a surface goes wrong.

    `cut_mm2` is the area above the brainstem over which it runs through white matter. `edge_contrast`
    is the fall in intensity across it, as a share of grey matter's. `at_edge_mm2` is its area at the image's edge.
    """
    grid = frame(2.0, (-100, -134, -44)), (101, 118, 76)
    scan, mask = (
        Sampler(shrink(volume, 2.0)).grid(*grid, brain.template_to_world)
        for volume in (brain.corrected, brain.fraction)
    )
    depth = blur(mask, 2.0).data
    inner, outer = scan.data[(depth > 0.8) & (depth < 0.97)], scan.data[(depth > 0.1) & (depth < 0.4)]
    rim = (depth > 0.55) & (depth < 0.8) & (mask.data > 0.95)
    white = rim & (scan.data > (3 + brain.grey) / 4)
    return {
        "brain_ml": float(brain.fraction.data.sum(dtype=float) * brain.fraction.voxel_mm3 / 1000),
        "template_match": brain.match,
        "edge_contrast": float((np.mean(inner) - np.mean(outer)) / brain.grey),
        "cut_mm2": float(4 * white.sum()),
        "at_edge_mm2": _area_at_edge(brain.fraction),
    }


def _area_at_edge(fraction: Volume) -> float:
    """The mask's largest section 1.5 mm inside a side of the image, but for the side that cuts the brainstem."""
    areas = []
    for axis, length in enumerate(fraction.spacing):
        depth = int(1.5 / length)
        for layer, allowance in (depth, 1500 if axis == 2 else 0), (-1 - depth, 0):
            areas.append(fraction.data.take(layer, axis).sum() * fraction.voxel_mm3 / length - allowance)
    return float(max(areas))


def grid_doubts(spacing: np.ndarray) -> list[str]:
    thick = f"Its voxels are {spacing.max():.1f} mm long, too coarse to place AC and PC well."
    return [thick] if spacing.max() > THICKEST_MM else []


def mask_doubts(scan: Volume, measures: dict[str, float], *, t1: bool) -> list[str]:
    doubts = grid_doubts(scan.spacing)
    if not 800 <= measures["brain_ml"] <= 2100:
        doubts.append(f"The brain mask holds {measures['brain_ml']:.0f} ml, where adults have 800 to 2,100.")
    if measures["at_edge_mm2"] > 1000:
        doubts.append("The brain is cropped by the edge of the image.")
    if not t1:
        return doubts
    if measures["template_match"] < 0.7:
        doubts.append(f"The brain matches the template poorly (r = {measures['template_match']:.2f}).")
    if measures["cut_mm2"] > 1500:
        doubts.append("The mask runs through white matter: the brain may be cropped, or the mask too tight.")
    if measures["edge_contrast"] < 0.2:
        doubts.append("The mask's edge does not follow a fall in intensity: it may not be the brain's.")
    return doubts


def registration_measures(found: "Registration") -> dict[str, float]:
    return {
        "symmetry": found.symmetry,
        "ac_match": found.matches[0],
        "pc_match": found.matches[1],
        "disagreement_mm": found.disagreement_mm,
        "tilt_deg": found.tilt_deg,
    }


def registration_doubts(found: "Registration") -> list[str]:
    doubts = []
    if found.symmetry < 0.2:
        doubts.append("The midplane is doubtful: planes beside it are nearly as symmetric.")
    if found.tilt_deg > 4:
        doubts.append(f"The midplane is doubtful: it is {found.tilt_deg:.0f}° from the whole brain's.")
    for name, match in zip(("AC", "PC"), found.matches, strict=True):
        if match < 0.5:
            doubts.append(f"The {name} is doubtful: it matches the model at r = {match:.2f}.")
    if found.disagreement_mm > 7:
        doubts.append(f"A commissure is {found.disagreement_mm:.0f} mm from where the whole brain suggests.")
    if not 20 <= found.pose.distance_mm <= 33:
        doubts.append(f"AC and PC are {found.pose.distance_mm:.1f} mm apart, where 20 to 33 is usual.")
    return doubts
