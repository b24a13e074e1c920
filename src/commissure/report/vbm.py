"""Pictures and words for segmentation, normalisation and the alignment of BOLD runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from commissure.geometry.frames import lattice
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.report.figures import new_figure, save_figure
from commissure.report.sections import Block, figure, methods, section, text
from commissure.vbm.tissues import TISSUES, Tissues

# Through the template: the axis that each slice cuts, and where, in mm.
_CUTS = (0, -8), (1, -20), (2, -12), (2, 12), (2, 48)
_SPANS = np.arange(-84, 85), np.arange(-118, 85), np.arange(-74, 95)
_TISSUE_COLOURS = np.array([[0.84, 0.37, 0], [0.95, 0.95, 0.9], [0, 0.45, 0.7]])
_GOOD = (
    "Good CD, Johnsrude IS, Ashburner J, Henson RNA, Friston KJ, Frackowiak RSJ (2001). A voxel-based "
    "morphometric study of ageing in 465 normal adult human brains. NeuroImage 14, 21–36."
)
_DEMONS = (
    "Vercauteren T, Pennec X, Perchant A, Ayache N (2009). Diffeomorphic demons: efficient non-parametric "
    "image registration. NeuroImage 45, S61–S72."
)


def segmentation_section(scan: Volume, tissues: Tissues, affine: np.ndarray, path: PathLike) -> Block:
    """`affine` takes the template to the scan's world."""
    shares = zip(*(_slices(share, affine) for share in tissues.maps), strict=True)
    _draw(
        [_slices(scan, affine), [(np.dstack(share) @ _TISSUE_COLOURS).clip(0, 1) for share in shares]], path
    )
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
    _draw([_slices(grey)], path, _slices(template.contrast))
    caption = f"Normalised grey matter under the template's outlines. They correlate at {match:.2f}."
    return section(
        "Normalisation",
        figure(path, caption),
        methods(
            "Following the optimised VBM protocol (Good et al. 2001), tissue maps were normalised to the "
            "study's template with diffeomorphic demons (Vercauteren et al. 2009) and segmented again under "
            "its priors.",
            _GOOD,
            _DEMONS,
        ),
    )


def template_section(template: Tissues, origin: str, path: PathLike) -> Block:
    _draw([_slices(template.grey)], path)
    return section("VBM template", figure(path, f"The template's grey matter, {origin}."))


def alignment_section(
    bold: Volume, t1: Volume, affine: np.ndarray, t1_to_bold: np.ndarray, stem: str, path: PathLike
) -> Block:
    """`t1` is the brain with white matter at 1, and `affine` takes the template to its world."""
    anatomy = _slices(t1, affine)
    _draw([_slices(bold, t1_to_bold @ affine), anatomy], path, anatomy, _white_edge(t1))
    return section(
        "Alignment to the T1 scan",
        figure(path, f"The mean BOLD image above {stem}, both with that scan's outlines.", gallery=True),
        methods("Each run's mean image was aligned rigidly to the person's T1 scan by mutual information."),
    )


def normalised_run_section(bold: Volume, template: Tissues, fwhm: float, path: PathLike) -> Block:
    _draw([_slices(bold)], path, _slices(template.contrast))
    return section(
        "Alignment to the template",
        figure(path, "The mean BOLD image under the template's outlines."),
        text("Latency has a value only near voxels that respond."),
        methods(
            "Maps of response amplitude and latency were carried to the template through the T1 scan, "
            f"smoothed by {fwhm:g} mm FWHM and averaged over a person's runs."
        ),
    )


def _white_edge(t1: Volume) -> float:
    """Midway between the usual intensities of grey and white matter."""
    return float(np.quantile(t1.data[t1.data > 0], [0.35, 0.85]).mean())


def _slices(volume: Volume, to_world: np.ndarray | None = None) -> list[np.ndarray]:
    sampler = Sampler(volume)
    planes = (
        lattice(*_SPANS[:axis], [position], *_SPANS[axis + 1 :]).squeeze(axis) for axis, position in _CUTS
    )
    return [sampler.at(points, to_world).T for points in planes]


def _draw(
    rows: Sequence[Sequence[np.ndarray]], path: PathLike, outlines: Any = None, white_edge: float = 0.8
) -> None:
    widths = [image.shape[1] / image.shape[0] for image in rows[0]]
    picture, axes = new_figure(
        len(rows), len(_CUTS), size=(10, 2.1 * len(rows)), squeeze=False, width_ratios=widths
    )
    picture.set_facecolor("black")
    for panels, images in zip(axes, rows, strict=True):
        top = max(np.quantile(image, 0.99) for image in images)
        for number, (panel, image) in enumerate(zip(panels, images, strict=True)):
            panel.imshow(image, cmap="gray", origin="lower", vmin=0, vmax=top)
            if outlines:
                panel.contour(
                    outlines[number], [0.25, white_edge], colors=["#56b4e9", "#e69f00"], linewidths=0.5
                )
            for x, letter in zip((0.02, 0.94), "LR" if _CUTS[number][0] else "PA", strict=True):
                panel.text(x, 0.93, letter, color="white", transform=panel.transAxes)
            panel.set_axis_off()
    save_figure(picture, path)
