"""Sections through a volume, with outlines and marks, as SVG. The subject's left is on the left, and says so."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from contourpy import contour_generator
from PIL import Image

from commissure.io.atomic import PathLike
from commissure.report import svg
from commissure.report.colours import Scale

if TYPE_CHECKING:
    from commissure.geometry.sampling import Sampler  # it brings Numba, which maps on a grid do without

GREEN, ORANGE, BLUE = "#3ddc84", "#ff9d3c", "#56b4e9"

_ACROSS_AND_UP = {"x": [1, 2], "y": [0, 2], "z": [0, 1]}
_BRAIN = np.array([[-88, 88], [-122, 90], [-72, 100]])
_GAP, _TALLEST, _SCALE_HEIGHT = 3, 340, 46
_INK = 'fill="#fff" stroke="#000" stroke-width="2.5" paint-order="stroke"'
_SIDE = f'{_INK} font-size="15" font-weight="bold"'


@dataclass
class Panel:
    """The plane `axis` = `at` of some RAS+ frame. `box` holds the ranges of x, y and z that are shown, in mm.

    Arrays of pixels cover the box, in rows from the top left. `place` replaces the usual label.
    """

    axis: str
    at: float
    box: np.ndarray = field(default_factory=_BRAIN.copy)
    pixel_mm: float = 0.8
    place: str = ""
    marks: list[str] = field(default_factory=list)
    images: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        (self.left, self.right), (self.bottom, self.top) = self.box[_ACROSS_AND_UP[self.axis]]
        self.width, self.height = self.right - self.left, self.top - self.bottom
        if not self.place:
            side = " (right)" if self.at > 0 else " (left)"
            self.place = f"{self.axis} = {round(self.at)}" + side * (self.axis == "x" and abs(self.at) > 5)

    @cached_property
    def points(self) -> np.ndarray:
        """The pixels' centres in the frame, (rows, columns, 3)."""
        across, up = self._centres(round(self.height / self.pixel_mm), round(self.width / self.pixel_mm))
        points, (first, second) = (
            np.full((len(up), len(across), 3), float(self.at)),
            _ACROSS_AND_UP[self.axis],
        )
        points[..., first], points[..., second] = across, up[:, None]
        return points

    def paint(self, pixels: np.ndarray, *, blocky: bool = False) -> None:
        """Add a layer of grey, RGB or RGBA values from 0 to 1. A `blocky` one shows its voxels as they are."""
        picture, kind = io.BytesIO(), "png" if blocky or pixels.shape[2:] == (4,) else "jpeg"
        levels = (np.clip(np.nan_to_num(pixels), 0, 1) * 255).astype(np.uint8)
        Image.fromarray(levels).save(picture, kind, quality=80, compress_level=3)
        look = 'image-rendering="optimizeSpeed" style="image-rendering:pixelated" ' * blocky
        self.images.append(
            f"<image {_extent(self.left, -self.top, self.width, self.height)} {look}"
            f'xlink:href="data:image/{kind};base64,{base64.b64encode(picture.getvalue()).decode()}"/>'
        )

    def contour(self, pixels: np.ndarray, level: float, colour: str) -> None:
        if min(pixels.shape) > 1:
            for line in contour_generator(*self._centres(*pixels.shape), pixels).lines(level):
                self.line(np.asarray(line), colour)

    def outline(self, mask: "Sampler", to_world: np.ndarray, colour: str = GREEN) -> None:
        coarse = Panel(self.axis, self.at, self.box, 2 * self.pixel_mm)
        self.contour(mask.at(coarse.points, to_world), 0.5, colour)

    def line(self, points: np.ndarray, colour: str, *, dashed: bool = False) -> None:
        """Through points, (n, 2), in the panel's own millimetres across and up."""
        dashes = ' stroke-dasharray="4 4"' * dashed
        self.marks.append(
            f'<path d="{svg.outline(points * [1, -1])}" stroke="{colour}"{dashes} '
            'vector-effect="non-scaling-stroke"/>'
        )

    def cross(self, across: float, up: float, colour: str = ORANGE, size_mm: float = 3) -> None:
        """A cross with an open middle, which leaves the point itself in view."""
        for arm in np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]):
            self.line(np.array([across, up]) + np.outer([0.45 * size_mm, size_mm], arm), colour)

    def _centres(self, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
        across = np.linspace(self.left, self.right, 2 * columns + 1)[1::2]
        return across, np.linspace(self.top, self.bottom, 2 * rows + 1)[1::2]


class VoxelPanel(Panel):
    """One of an RAS+ grid's own slices, trimmed to where `region` is true."""

    def __init__(self, region: np.ndarray, affine: np.ndarray, axis: int, index: int) -> None:
        used = (np.flatnonzero(region.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1)))
        ends = np.array(
            [(max(0, k[0] - 2), min(n, k[-1] + 3)) for k, n in zip(used, region.shape, strict=True)]
        )
        self._window = tuple(index if k == axis else slice(*ends[k]) for k in range(3))
        centre = np.where(np.arange(3) == axis, index, ends.mean(axis=1) - 0.5)
        at, box = (affine @ [*centre, 1])[axis], ends * np.linalg.norm(affine[:3, :3], axis=0)[:, None]
        # The grid's origin may be anywhere, so the sign of x does not tell the side.
        super().__init__("xyz"[axis], at, box, place=f"{'xyz'[axis]} = {round(at)}")

    def cut(self, voxels: np.ndarray) -> np.ndarray:
        """This panel's pixels, from an array on the grid."""
        return voxels[self._window].swapaxes(0, 1)[::-1]


def draw_panels(
    rows: Sequence[Sequence[Panel]], scan: "Sampler", to_world: np.ndarray, path: PathLike
) -> None:
    """Lay the panels out over a scan whose white matter is at 1."""
    for panel in (panel for row in rows for panel in row):
        values = scan.at(panel.points, to_world)
        sample = np.sort(values[::4, ::4], axis=None)
        panel.paint(values / max(1.2, sample[int(0.9 * len(sample))]))
    lay_out(rows, path)


def lay_out(rows: Sequence[Sequence[Panel]], path: PathLike, scale: Scale | None = None) -> None:
    """Write painted panels in rows of one width, above the scale of their colours."""
    parts, top = [], 0.0
    for row in rows:
        aspects = [panel.width / panel.height for panel in row]
        height = min(svg.WIDTH / sum(aspects), _TALLEST)
        left = (svg.WIDTH - height * sum(aspects)) / 2
        for panel, aspect in zip(row, aspects, strict=True):
            parts.append(_draw(panel, left, top, height * aspect - _GAP, height - _GAP))
            left += height * aspect
        top += height
    if scale:
        parts.append(_draw_scale(scale, top + 10))
    svg.write_svg(parts, top + _SCALE_HEIGHT * bool(scale), "#000", path)


def _draw(panel: Panel, x: float, y: float, width: float, height: float) -> str:
    first, last = ("P", "A") if panel.axis == "x" else ("L", "R")
    view = f"{panel.left:.2f} {-panel.top:.2f} {panel.width:.2f} {panel.height:.2f}"
    return (
        f'<svg {_extent(x, y, width, height)} viewBox="{view}" fill="none" stroke-width="1.2">'
        f"{''.join(panel.images + panel.marks)}</svg>"
        f'<path d="M{x:.1f} {y:.1f}h{width:.1f}v{height:.1f}H{x:.1f}z" fill="none" stroke="#555"/>'
        + svg.text(x + 5, y + 17, first, look=_SIDE)
        + svg.text(x + width - 5, y + 17, last, "end", _SIDE)
        + svg.text(x + 5, y + height - 6, panel.place, look=_INK)
    )


def _draw_scale(scale: Scale, y: float) -> str:
    left, width = 0.35 * svg.WIDTH, 0.3 * svg.WIDTH
    stops = "".join(
        f'<stop offset="{number / (len(scale.stops) - 1):.3f}" stop-color="{stop}"/>'
        for number, stop in enumerate(scale.stops)
    )
    parts = [
        f'<linearGradient id="scale">{stops}</linearGradient>',
        f'<rect x="{left:.0f}" y="{y:.0f}" width="{width:.0f}" height="11" fill="url(#scale)"/>',
        svg.text(left - 12, y + 10, scale.label, "end", _INK),
    ]
    for value, label in svg.ticks(scale.low, scale.high, 7).items():
        x = left + width * (value - scale.low) / (scale.high - scale.low)
        parts += (
            f'<path d="M{x:.1f} {y + 11:.0f}v4" stroke="#fff"/>',
            svg.text(x, y + 28, label, "middle", _INK),
        )
    return "".join(parts)


def _extent(x: float, y: float, width: float, height: float) -> str:
    return f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}" preserveAspectRatio="none"'
