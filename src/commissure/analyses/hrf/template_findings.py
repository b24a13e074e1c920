"""What a person's page says of their place in the template."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from commissure.analyses.hrf.template import Normalised, template_brain
from commissure.geometry.sampling import Sampler
from commissure.report import references
from commissure.report.sections import Block, figure, methods, note, section
from commissure.report.slices import BLUE, ORANGE, Panel, lay_out

_CUTS = ("x", -8), ("y", -20), ("z", -12), ("z", 12), ("z", 48)
_OUTLINES = (0.25, BLUE), (0.85, ORANGE)  # of the brain and of white matter, which is at one
_METHODS = {
    "through the T1 scan": (
        "through the person's T1 scan, by mutual information and compositive demons (Vercauteren et al. 2009)",
        references.DEMONS,
    ),
    "directly": ("by an affine fit of the mean BOLD image, for people without a T1 scan",),
}


def template_section(found: Normalised, fwhm: float, path: Callable[[str], Path]) -> Block:
    title, placed = "BOLD in the template", found.placed
    if found.mean is None:
        return section(title, note(f"{placed.way} These runs are left out of the group's maps."))
    panels = [Panel(*cut, pixel_mm=1.5) for cut in _CUTS]
    mean, template = Sampler(found.mean), Sampler(template_brain())
    for panel in panels:
        panel.paint(mean.at(panel.points) / np.quantile(found.mean.data, 0.99))
        for level, colour in _OUTLINES:
            panel.contour(template.at(panel.points), level, colour)
    lay_out([panels], picture := path("template"))
    caption = f"The mean BOLD image in {placed.space}, reached {placed.way}, under the template's outlines."
    if placed.way in _METHODS:
        how, *cited = _METHODS[placed.way]
        used = methods(
            f"Effects were carried to the symmetric ICBM152 2009a template {how}.", references.ICBM152, *cited
        )
    else:
        caption = caption.replace(", reached", ",")
        used = methods(f"Runs in the space {placed.space} were used as they were.")
    smoothed = methods(f"Each person's effects were smoothed by a further {fwhm:g} mm FWHM for the group.")
    return section(title, figure(picture, caption, gallery=True), used, *[smoothed] * bool(fwhm))
