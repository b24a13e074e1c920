"""The pictures and words of one T1 scan's mask and registration."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from commissure.anat.damage import Damage
from commissure.anat.extraction import Brain
from commissure.anat.pose import Pose
from commissure.anat.quality import SMALLEST_ADULT_ML
from commissure.anat.template import AC
from commissure.geometry.frames import frame, move, nearest_rotation
from commissure.geometry.sampling import Sampler
from commissure.report import references
from commissure.report.sections import Block, figure, methods, note, section, table
from commissure.report.slices import BLUE, Panel, draw_panels

Figure = Callable[[str], Path]

_MOST_PLACES = 3
_MASK_METHODS = {
    "builtin": methods(
        "The brain was extracted by matching the symmetric ICBM152 2009a template (Fonov et al. 2011) to each "
        "T1 scan, correcting the bias field, and deforming the template's envelope onto the boundary between "
        "grey matter and CSF.",
        references.ICBM152,
    ),
    "deepbet": methods("The brain was extracted with deepbet (Fisch et al. 2024).", references.DEEPBET),
    "user": methods("Brain masks were supplied with the T1 scans."),
}


def mask_section(
    brain: Brain, measures: Mapping[str, float], method: str, remarks: list[str], path: Figure
) -> Block:
    to_world = _upright(brain)
    if measures.get("brain_ml", np.inf) < SMALLEST_ADULT_ML:
        remarks = [
            *remarks,
            "This brain is of a child's size. If it is an adult's, the voxel sizes are wrong.",
        ]
    rows = [
        [Panel("z", z, pixel_mm=1) for z in (-30, -5, 20, 45, 62)],
        [Panel("y", y, pixel_mm=1) for y in (-85, -55, -20, 15, 45)],
        [Panel("x", x, pixel_mm=1) for x in (-40, -8, 8, 40)],
    ]
    mask = Sampler(brain.fraction)
    for panel in (panel for row in rows for panel in row):
        panel.outline(mask, to_world)
    draw_panels(rows, Sampler(brain.corrected), to_world, picture := path("mask"))
    return section(
        "Brain mask",
        *map(note, remarks),
        figure(
            picture,
            "The mask's outline over the bias-corrected scan. It should follow the cortex on both sides.",
        ),
        measures_table(measures, "The mask's quality measures."),
        _MASK_METHODS[method],
    )


def damage_sections(brain: Brain, damage: Sequence[Damage], path: Figure) -> list[Block]:
    """Three sections through each place where brain is missing, if there is one."""
    if not damage:
        return []
    to_world, rows = _upright(brain), []
    for place in damage[:_MOST_PLACES]:
        points = move(np.linalg.inv(to_world) @ brain.template_to_world, place.points)
        centre = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        rows.append([Panel(axis, at, pixel_mm=1) for axis, at in zip("xyz", centre.tolist(), strict=True)])
        for axis, panel in enumerate(rows[-1]):
            panel.outline(Sampler(brain.fraction), to_world)
            across, up = np.delete(centre, axis)
            panel.cross(across, up, size_mm=10)
    draw_panels(rows, Sampler(brain.corrected), to_world, picture := path("damage"))
    caption = "Each cross marks a place where brain seems to be missing. The outline is the mask's."
    return [section("Missing brain", figure(picture, caption, gallery=True))]


def _upright(brain: Brain) -> np.ndarray:
    """A rigid frame near AC-PC space, for pictures before that is known."""
    return frame(nearest_rotation(brain.template_to_world[:3, :3]), move(brain.template_to_world, AC))


def registration_section(
    brain: Brain, pose: Pose, measures: Mapping[str, float], remarks: list[str], path: Figure
) -> Block:
    scan, to_world, pc = Sampler(brain.corrected), pose.acpc_to_world, -pose.distance_mm
    overview = [with_midplane(Panel(axis, at)) for axis, at in (("z", 0), ("z", 35), ("y", 25), ("y", pc))]
    close = [_commissures(pose, axis) for axis in "xz"]
    for y in 0, pc:
        close.append(Panel("y", y, np.array([[-18, 18], [0, 0], [-22, 22]]), 0.25))
        close[-1].cross(0, 0)
    draw_panels([overview, close], scan, to_world, picture := path("acpc"))

    summary = [with_midplane(Panel("z", 12)), with_midplane(Panel("y", pc / 2)), Panel("x", 0)]
    mask = Sampler(brain.fraction)
    for panel in summary:
        panel.outline(mask, to_world)
    draw_panels([[*summary, _commissures(pose, "x")]], scan, to_world, thumbnail := path("summary"))
    return section(
        "AC-PC registration",
        *map(note, remarks),
        figure(thumbnail, "Mask, midplane and commissures at a glance.", gallery=True),
        figure(
            picture,
            "Above, the flat midplane. Below, AC and PC close up: each cross should centre on a bright tract.",
        ),
        measures_table(measures, "The registration's quality measures."),
        methods(
            "Scans were aligned rigidly to the anterior and posterior commissures and the midplane, under a "
            "Laplace model of symmetry and a Gaussian model of the commissures (Brignell 2007).",
            references.BRIGNELL,
        ),
    )


def measures_table(measures: Mapping[str, float], caption: str) -> Block:
    return table({name: [value] for name, value in measures.items()}, caption)


def with_midplane(panel: Panel) -> Panel:
    panel.line(np.array([[0, panel.bottom], [0, panel.top]]), BLUE, dashed=True)
    return panel


def _commissures(pose: Pose, axis: str) -> Panel:
    panel = Panel(axis, 0, np.array([[-22, 22], [-42, 15], [-22, 28]]), 0.25)
    for y in 0, -pose.distance_mm:
        panel.cross(*((y, 0) if axis == "x" else (0, y)))
    return panel
