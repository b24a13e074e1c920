"""One scan's asymmetry curves and curved midplane."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from commissure.analyses.t1.pictures import Figure, with_midplane
from commissure.anat.asymmetry import FRONTAL, OCCIPITAL
from commissure.anat.curved import NODES_Y, NODES_Z, CurvedMidplane
from commissure.anat.extraction import Brain
from commissure.anat.pose import Pose
from commissure.geometry.sampling import Sampler
from commissure.report.charts import Chart, draw_charts
from commissure.report.colours import COLOURS
from commissure.report.sections import Block, figure, methods, section, table
from commissure.report.slices import ORANGE, Panel, draw_panels

SLICE_LABEL = "Slice, from back to front"
ETA_LABEL = "← left larger · η · right larger →"
_PARTS = methods(
    "Cerebrum and cerebellum were parted on the symmetric template, whose tentorium was then fitted to each scan. "
    "Their volumes leave out fluid."
)
SHADED = [(part.start + 0.5, part.stop + 0.5) for part in (OCCIPITAL, FRONTAL)]
"""The slices that the torque score compares."""


def curve_section(
    curves: Mapping[str, Mapping[str, np.ndarray]],
    measures: Mapping[str, float],
    span: float,
    picture: Path,
    data: Sequence[Path],
) -> Block:
    """`curves` holds each midplane's table."""
    volumes = Chart("Slice volumes", SLICE_LABEL, "ml above the AC-PC plane")
    flat = curves["flat"]
    for side, colour in ("left", COLOURS[2]), ("right", COLOURS[3]):
        volumes.line(flat["slice"], flat[f"{side}_mm3"] / 1000, colour, side)
    asymmetry = Chart("Asymmetry", SLICE_LABEL, ETA_LABEL, shades=SHADED)
    asymmetry.rule()
    for (plane, curve), colour in zip(curves.items(), COLOURS, strict=False):
        if "eta_lower" in curve:
            asymmetry.band(curve["slice"], curve["eta_lower"], curve["eta_upper"], colour)
        asymmetry.line(curve["slice"], curve["eta_smooth"], colour, f"{plane} midplane")
    draw_charts([[volumes, asymmetry]], [330], picture)
    band = " Bands are 95% intervals from the registration alone." if "eta_lower" in flat else ""
    return section(
        "Asymmetry",
        figure(
            picture,
            f"Slice volumes and asymmetry. The torque score compares the shaded slices.{band}",
            data=data,
        ),
        table(
            {"measure": list(measures), "value": list(measures.values())},
            "Asymmetries are positive towards the right.",
        ),
        methods(
            "The brain above the AC-PC plane was cut into 100 coronal slices. Asymmetry was right minus left "
            f"volume over the largest slice's, smoothed by loess of degree 1 and span {span:g}. The torque score "
            "was the mean asymmetry of slices 71–95 minus that of slices 6–30."
        ),
        *[_PARTS] * ("left_cerebrum_ml" in measures),
    )


def midplane_section(brain: Brain, pose: Pose, midplane: CurvedMidplane, data: Path, path: Figure) -> Block:
    panels = []
    for z in range(-10, 70, 10):
        panels.append(with_midplane(Panel("z", z, np.array([[-42, 42], [-122, 90], [0, 0]]), 0.6)))
        inside = NODES_Y[np.isfinite(midplane.local[:, np.searchsorted(NODES_Z, z)])]
        if len(inside):
            y = np.arange(inside[0], inside[-1] + 1)
            panels[-1].line(np.c_[midplane.at(y, np.array(z)), y], ORANGE)
    draw_panels([panels], Sampler(brain.corrected), pose.acpc_to_world, picture := path("midplane"))
    return section(
        "Curved midplane",
        figure(
            picture,
            "The curved midplane (orange) should follow the fissure. The flat one is dashed.",
            data=data,
            gallery=True,
        ),
        methods(
            "A curved midplane was estimated on a 5 mm grid from local symmetry and the darkness of the "
            "fissure, and smoothed with a thin-plate spline."
        ),
    )
