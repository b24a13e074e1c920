"""Pictures and words for segmentation, normalisation and the alignment of BOLD runs."""

import numpy as np

from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.report import references
from commissure.report.sections import Block, figure, methods, section, text
from commissure.report.slices import BLUE, ORANGE, Panel, lay_out
from commissure.vbm.tissues import TISSUES, Tissues

_CUTS = ("x", -8), ("y", -20), ("z", -12), ("z", 12), ("z", 48)
_TISSUE_COLOURS = np.array([[0.84, 0.37, 0], [0.95, 0.95, 0.9], [0, 0.45, 0.7]])


def segmentation_section(scan: Volume, tissues: Tissues, affine: np.ndarray, path: PathLike) -> Block:
    """`affine` takes the template to the scan's world."""
    classes = _panels()
    for panel, *shares in zip(classes, *(_slices(share, affine) for share in tissues.maps), strict=True):
        panel.paint(np.dstack(shares) @ _TISSUE_COLOURS)
    lay_out([_row(_slices(scan, affine)), classes], path)
    volumes = ", ".join(f"{name} {ml:,.0f} ml" for name, ml in zip(TISSUES, tissues.millilitres, strict=True))
    return section(
        "Tissues",
        figure(
            path, f"Grey matter in orange, white matter in white and fluid in blue: {volumes}.", gallery=True
        ),
        methods(
            "Scans were segmented into grey matter, white matter and fluid by a Gaussian mixture with "
            "partial volumes, a polynomial bias field and priors from the symmetric ICBM152 2009a template."
        ),
    )


def normalisation_section(grey: Volume, template: Tissues, match: float, path: PathLike) -> Block:
    lay_out([_row(_slices(grey), _slices(template.contrast))], path)
    caption = f"Normalised grey matter under the template's outlines. They correlate at {match:.2f}."
    return section(
        "Normalisation",
        figure(path, caption, gallery=True),
        methods(
            "Following the optimised VBM protocol (Good et al. 2001), tissue maps were normalised to the "
            "study's template with compositive demons (Vercauteren et al. 2009) and segmented again under "
            "its priors.",
            references.OPTIMISED_VBM,
            references.DEMONS,
        ),
    )


def template_section(template: Tissues, origin: str, path: PathLike) -> Block:
    lay_out([_row(_slices(template.grey))], path)
    return section("VBM template", figure(path, f"The template's grey matter, {origin}."))


def alignment_section(
    bold: Volume, t1: Volume, affine: np.ndarray, t1_to_bold: np.ndarray, stem: str, path: PathLike
) -> Block:
    """`t1` is the brain with white matter at 1, and `affine` takes the template to its world."""
    anatomy = _slices(t1, affine)
    lay_out(
        [_row(one, anatomy, _white_edge(t1)) for one in (_slices(bold, t1_to_bold @ affine), anatomy)], path
    )
    return section(
        "Alignment to the T1 scan",
        figure(path, f"The mean BOLD image above {stem}, both with that scan's outlines.", gallery=True),
        methods("Each run's mean image was aligned rigidly to the person's T1 scan by mutual information."),
    )


def normalised_run_section(bold: Volume, template: Tissues, fwhm: float, path: PathLike) -> Block:
    lay_out([_row(_slices(bold), _slices(template.contrast))], path)
    return section(
        "Alignment to the template",
        figure(path, "The mean BOLD image under the template's outlines.", gallery=True),
        text("Latency has a value only near voxels that respond."),
        methods(
            "Maps of response amplitude and latency were carried to the template through the T1 scan, "
            f"smoothed by {fwhm:g} mm FWHM and averaged over a person's runs."
        ),
    )


def _white_edge(t1: Volume) -> float:
    """Midway between the usual intensities of grey and white matter."""
    return float(np.quantile(t1.data[t1.data > 0], [0.35, 0.85]).mean())


def _panels() -> list[Panel]:
    return [Panel(axis, at, pixel_mm=1) for axis, at in _CUTS]


def _slices(volume: Volume, to_world: np.ndarray | None = None) -> list[np.ndarray]:
    sampler = Sampler(volume)
    return [sampler.at(panel.points, to_world) for panel in _panels()]


def _row(
    images: list[np.ndarray], anatomy: list[np.ndarray] | None = None, white_edge: float = 0.8
) -> list[Panel]:
    """The images in grey, under the outlines of the brain and of the white matter in `anatomy`."""
    panels, white = _panels(), max(np.quantile(image, 0.99) for image in images) or 1
    for panel, image in zip(panels, images, strict=True):
        panel.paint(image / white)
    for panel, image in zip(panels, anatomy or (), strict=False):
        panel.contour(image, 0.25, BLUE)
        panel.contour(image, white_edge, ORANGE)
    return panels
