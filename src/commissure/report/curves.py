"""One scan's asymmetry curves."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from commissure.anat.asymmetry import FRONTAL, OCCIPITAL
from commissure.report.charts import Chart, draw_charts
from commissure.report.colours import COLOURS
from commissure.report.sections import Block, figure, methods, section, table

SLICE_LABEL = "Slice, from back to front"
ETA_LABEL = "← left larger · η · right larger →"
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
    )
