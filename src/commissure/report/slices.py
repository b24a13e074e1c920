"""Sections through a scan, with outlines and marks, as SVG. Each says which side is left."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from contourpy import contour_generator
from PIL import Image

from commissure.geometry.frames import lattice
from commissure.geometry.sampling import Sampler
from commissure.io.atomic import PathLike, write_text

GREEN, ORANGE, BLUE = "#3ddc84", "#ff9d3c", "#56b4e9"

_ACROSS_AND_UP = {"x": [1, 2], "y": [0, 2], "z": [0, 1]}
_BRAIN = np.array([[-88, 88], [-122, 90], [-72, 100]])
_WIDTH, _GAP = 1040, 3
_STYLE = (
    "polyline{fill:none;stroke-width:1.2;vector-effect:non-scaling-stroke}"
    "text{font:13px sans-serif;fill:#fff;stroke:#000;stroke-width:2.5;paint-order:stroke}"
)


@dataclass
class Panel:
    """The plane `axis` = `at` of some frame. `box` holds the ranges of x, y and z that are shown, in mm."""

    axis: str
    at: float
    box: np.ndarray = field(default_factory=_BRAIN.copy)
    pixel_mm: float = 0.8
    marks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        (self.left, self.right), (self.bottom, self.top) = self.box[_ACROSS_AND_UP[self.axis]]

    @property
    def points(self) -> np.ndarray:
        """The pixels' centres in the frame, (rows, columns, 3), from the top left."""
        rows, columns = (
            round(extent / self.pixel_mm) for extent in (self.top - self.bottom, self.right - self.left)
        )
        up = np.linspace(self.top, self.bottom, 2 * rows + 1)[1::2]
        across = np.linspace(self.left, self.right, 2 * columns + 1)[1::2]
        points = np.full((rows, columns, 3), float(self.at))
        points[..., _ACROSS_AND_UP[self.axis]] = lattice(up, across)[..., ::-1]
        return points

    def outline(self, mask: Sampler, to_world: np.ndarray, colour: str = GREEN) -> None:
        points = self.points[::2, ::2]
        across, up = np.moveaxis(points[..., _ACROSS_AND_UP[self.axis]], -1, 0)
        for line in contour_generator(across, up, mask.at(points, to_world)).lines(0.5):
            self.line(np.asarray(line), colour)

    def line(self, points: np.ndarray, colour: str, *, dashed: bool = False) -> None:
        """Through points, (n, 2), in the panel's own millimetres across and up."""
        path = " ".join(f"{across:.1f},{-up:.1f}" for across, up in points)
        dashes = ' stroke-dasharray="4 4"' if dashed else ""
        self.marks.append(f'<polyline points="{path}" stroke="{colour}"{dashes}/>')

    def cross(self, across: float, up: float, colour: str = ORANGE, size_mm: float = 3) -> None:
        """A cross with an open middle, which leaves the point itself in view."""
        for arm in np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]):
            self.line(np.array([across, up]) + np.outer([0.45 * size_mm, size_mm], arm), colour)


def draw_panels(rows: Sequence[Sequence[Panel]], scan: Sampler, to_world: np.ndarray, path: PathLike) -> None:
    """Lay the panels out in rows of one width, over a scan whose white matter is at 1."""
    parts, top = [], 0.0
    for row in rows:
        aspects = [(panel.right - panel.left) / (panel.top - panel.bottom) for panel in row]
        height, left = _WIDTH / sum(aspects), 0.0
        for panel, aspect in zip(row, aspects, strict=True):
            parts.append(_draw(panel, scan.at(panel.points, to_world), left, top, height * aspect, height))
            left += height * aspect
        top += height
    write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{top:.0f}" '
        f'viewBox="0 0 {_WIDTH} {top:.0f}"><style>{_STYLE}</style>{"".join(parts)}</svg>',
        path,
    )


def _draw(panel: Panel, values: np.ndarray, x: float, y: float, width: float, height: float) -> str:
    picture = io.BytesIO()
    ceiling = max(1.2, float(np.quantile(values, 0.9)))
    Image.fromarray((np.clip(values / ceiling, 0, 1) * 255).astype(np.uint8)).save(
        picture, "JPEG", quality=80
    )
    box = panel.left, -panel.top, panel.right - panel.left, panel.top - panel.bottom
    first, last = ("P", "A") if panel.axis == "x" else ("L", "R")
    place = f"{panel.axis} = {panel.at:.0f}"
    if panel.axis == "x" and abs(panel.at) > 5:
        place += " (right)" if panel.at > 0 else " (left)"
    width, height, stretch = width - _GAP, height - _GAP, 'preserveAspectRatio="none"'
    extent = 'x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}"'
    source = f"data:image/jpeg;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return (
        f'<svg {extent.format(x, y, width, height)} {stretch} viewBox="{" ".join(f"{v:.2f}" for v in box)}">'
        f'<image {extent.format(*box)} {stretch} href="{source}"/>{"".join(panel.marks)}</svg>'
        f'<text x="{x + 5:.0f}" y="{y + 16:.0f}">{first}</text>'
        f'<text x="{x + width - 5:.0f}" y="{y + 16:.0f}" text-anchor="end">{last}</text>'
        f'<text x="{x + 5:.0f}" y="{y + height - 6:.0f}">{place}</text>'
    )
