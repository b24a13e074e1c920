"""The symmetric template, and one scan's map of asymmetry."""

import numpy as np

from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.report import references
from commissure.report.colours import SIGNED, Scale
from commissure.report.sections import Block, figure, methods, section
from commissure.report.slices import Panel, lay_out

_HEIGHTS_MM = -24, -6, 12, 30, 48
_SCALE = Scale(SIGNED, -1, 1, "← more on the left · index · more on the right →")


def template_section(grey: Volume, scans: int, path: PathLike) -> Block:
    lay_out([_axial(grey)], path)
    return section(
        "Symmetric template",
        figure(path, f"The template's grey matter: the mean of {scans} normalised scans and of their flips."),
    )


def index_section(grey: Volume, index: Volume, fwhm: float, path: PathLike) -> Block:
    panels, sampler = _axial(grey), Sampler(index)
    for panel in panels:
        values = sampler.at(panel.points)
        panel.paint(_SCALE.colours(values, np.abs(values).clip(0, 0.8)))
    lay_out([panels], path, _SCALE)
    return section(
        "Grey matter's asymmetry",
        figure(
            path, "Modulated grey matter, with its asymmetry index over the right hemisphere.", gallery=True
        ),
        methods(
            "Following Kurth, Gaser and Luders (2015), tissue maps were normalised by compositive demons "
            "(Vercauteren et al. 2009) to the mean of all normalised scans and their flips. Modulated grey matter "
            f"was smoothed by {fwhm:g} mm FWHM within each hemisphere, and gave the index 2(R − L)/(R + L).",
            references.VOXEL_ASYMMETRY,
            references.DEMONS,
        ),
    )


def _axial(grey: Volume) -> list[Panel]:
    panels, sampler = [Panel("z", z, pixel_mm=1) for z in _HEIGHTS_MM], Sampler(grey)
    for panel in panels:
        panel.paint(sampler.at(panel.points))
    return panels
