"""One scan's callosum, for its page."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.report.sections import Block, figure, methods, note, section, table
from commissure.report.slices import BLUE, GREEN, ORANGE, Panel, draw_panels

_BOX = np.array([[0, 0], [-70, 55], [-14, 50]])


def draw_outline(
    scan: Volume,
    to_world: np.ndarray,
    outline: np.ndarray,
    centres: np.ndarray,
    path: Path,
    *,
    doubtful: bool,
) -> None:
    panel = Panel("x", 0, _BOX, pixel_mm=0.4)
    panel.line(np.r_[outline, outline[:1]], ORANGE if doubtful else GREEN)
    panel.line(centres, BLUE, dashed=True)
    draw_panels([[panel]], Sampler(scan), to_world, path)


def callosum_section(
    picture: Path, data: list[Path], measures: Mapping[str, float], own: Path | None
) -> Block:
    caption = (
        "The callosum without the fornix and the thin rostrum; orange if doubtful. Thickness is measured along "
        "the dashed line."
    )
    traced = methods(
        "The corpus callosum was traced in the midsagittal section, without the fornix and the thin rostrum. Its "
        "thickness was the diameter of the circle that touches both edges."
    )
    return section(
        "Corpus callosum",
        note(f"The outline is your own: {own.name}.") if own else traced,
        figure(picture, caption, data=data, gallery=True),
        table({name: [value] for name, value in measures.items()}, "The thickness is the profile's mean."),
    )
