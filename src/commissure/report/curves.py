"""One scan's asymmetry curves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from commissure.anat.asymmetry import FRONTAL, OCCIPITAL
from commissure.report.figures import COLOURS, new_figure, save_figure
from commissure.report.sections import Block, figure, methods, section, table

SLICE_LABEL = "slice, from back to front"
ETA_LABEL = "← left larger    η    right larger →"


def curve_section(
    curves: Mapping[str, Mapping[str, np.ndarray]],
    measures: Mapping[str, float],
    span: float,
    picture: Path,
    data: Path,
) -> Block:
    """`curves` holds each midplane's table."""
    plot, (volumes, asymmetry) = new_figure(1, 2, size=(10, 3.2))
    flat = curves["flat"]
    for side, colour in ("left", COLOURS[2]), ("right", COLOURS[3]):
        volumes.plot(flat["slice"], flat[f"{side}_mm3"] / 1000, color=colour, label=side)
    volumes.set(xlabel=SLICE_LABEL, ylabel="ml above the AC-PC plane")
    for (plane, curve), colour in zip(curves.items(), COLOURS, strict=False):
        asymmetry.plot(curve["slice"], curve["eta_smooth"], color=colour, label=f"{plane} midplane")
        if "eta_lower" in curve:
            asymmetry.fill_between(
                curve["slice"], curve["eta_lower"], curve["eta_upper"], color=colour, alpha=0.2, lw=0
            )
    asymmetry_axes(asymmetry)
    volumes.legend()
    asymmetry.legend()
    save_figure(plot, picture)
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


def asymmetry_axes(axes: Any) -> None:
    axes.axhline(0, color="0.5", linewidth=0.6)
    for part in OCCIPITAL, FRONTAL:
        axes.axvspan(part.start + 0.5, part.stop + 0.5, color="0.95", zorder=0)
    axes.set(xlabel=SLICE_LABEL, ylabel=ETA_LABEL, xlim=(1, 100))
