"""Line and scatter charts as SVG. Each scan's job draws its own, and importing Matplotlib takes a second."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from commissure.io.atomic import PathLike
from commissure.report import svg
from commissure.report.colours import COLOURS

GREY, FAINT = "#555555", "#bbbbbb"

Limits = tuple[float, float]

_TOP, _RIGHT, _BOTTOM, _LINE = 30, 16, 46, 20
_LETTER = 7  # a generous mean width: the reader's font is not known
_KEY = 26


@dataclass(frozen=True)
class _Series:
    points: np.ndarray
    form: Literal["line", "dots", "band"]
    look: str
    label: str = ""

    def drawn(self, pixels: np.ndarray) -> str:
        data = svg.outline(pixels)
        if self.form == "dots":  # each is a stroke of no length, which its cap makes a disc or a square
            data = "".join(f"M{x:.1f} {y:.1f}h0.01" for x, y in pixels[np.isfinite(pixels).all(axis=1)])
        return f'<path d="{data}" {self.look}/>'

    def key(self, x: float, y: float) -> str:
        ends = [[x + _KEY - 9, y - 4]] if self.form == "dots" else [[x + 2, y - 4], [x + _KEY - 6, y - 4]]
        return self.drawn(np.array(ends)) + svg.text(x + _KEY, y, self.label)

    @property
    def key_width(self) -> float:
        return _KEY + _LETTER * len(self.label) + 6


@dataclass
class Chart:
    """One pair of axes, which span all that is put in them. `share` is its width beside others in its row.

    `whole` keeps the x axis to whole numbers, and `names` labels it with categories at 0, 1, ….
    A `stacked` chart holds series one above another, so its y axis has no scale.
    """

    title: str = ""
    x_label: str = ""
    y_label: str = ""
    share: float = 1
    whole: bool = False
    names: Sequence[str] = ()
    stacked: bool = False
    series: list[_Series] = field(default_factory=list)
    shades: list[Limits] = field(default_factory=list)
    rules: list[_Series] = field(default_factory=list)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = COLOURS[0],
        label: str = "",
        *,
        width: float = 1.6,
        dashed: bool = False,
        opacity: float = 1,
    ) -> None:
        look = f'{_stroke(colour, width, dashed)} opacity="{opacity}"'
        self.series.append(_Series(_points(x, y), "line", look, label))

    def dots(
        self, x: ArrayLike, y: ArrayLike, colour: str = COLOURS[0], label: str = "", *, square: bool = False
    ) -> None:
        look = f'{_stroke(colour, 6)} stroke-linecap="{"square" if square else "round"}"'
        self.series.append(_Series(_points(x, y), "dots", look, label))

    def band(self, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, colour: str) -> None:
        known = np.isfinite(lower + upper)
        around = np.r_[_points(x, lower)[known], _points(x, upper)[known][::-1]]
        self.series.append(_Series(around, "band", f'fill="{colour}" opacity="0.2"'))

    def shade(self, start: float, stop: float) -> None:
        """A stretch of the x axis."""
        self.shades.append((start, stop))

    def rule(self, y: float = 0, colour: str = FAINT, *, dashed: bool = False) -> None:
        """A level across the chart."""
        self.rules.append(_Series(_points([np.nan], [y]), "line", _stroke(colour, 1, dashed)))

    def include(self, *levels: float) -> None:
        """Have the y axis reach these."""
        for level in levels:
            self.rule(level, "none")

    def values(self, axis: int) -> np.ndarray:
        found = np.concatenate([[], *(one.points[:, axis] for one in (*self.series, *self.rules))])
        return found[np.isfinite(found)]


def draw_charts(
    rows: Sequence[Sequence[Chart]], heights: Sequence[float], path: PathLike, *, same_y: bool = False
) -> None:
    """Rows of charts, of these heights in pixels. With `same_y`, those in a row have one scale.

    A chart's legend stands above it, or under the whole figure if it is too long for that.
    """
    parts, top, left_over = [], 0.0, list[_Series]()
    for row, height in zip(rows, heights, strict=True):
        left, common = 0.0, np.concatenate([chart.values(1) for chart in row])
        for chart in row:
            width = svg.WIDTH * chart.share / sum(one.share for one in row)
            limits = _limits(common if same_y else chart.values(1), 0.06)
            drawn, unplaced = _draw(chart, limits, width, height)
            parts.append(f'<g transform="translate({left:.1f} {top:.1f})">{drawn}</g>')
            left, left_over = left + width, left_over + unplaced
        top += height
    left = np.inf
    for one in left_over:
        if left + one.key_width > svg.WIDTH:
            left, top = 40, top + _LINE
        parts.append(one.key(left, top - 6))
        left += one.key_width
    svg.write_svg(parts, top, "#fff", path)


def _draw(chart: Chart, y_limits: Limits, width: float, height: float) -> tuple[str, list[_Series]]:
    """The chart, and those of its legend's entries that found no room."""
    bottom, right = height - _BOTTOM, width - _RIGHT
    y_ticks = {} if chart.stacked else svg.ticks(*y_limits, max(5, (bottom - _TOP) / 30))
    left = 14 + _LETTER * max(map(len, y_ticks.values()), default=0) + _LINE * bool(chart.y_label)
    x_ticks: Mapping[float, str]
    if chart.names:
        x_limits, x_ticks = (-0.6, len(chart.names) - 0.4), dict(enumerate(chart.names))
        if _LETTER * max(map(len, chart.names)) * len(chart.names) > right - left:
            x_ticks = {}  # the legend tells them apart
    else:
        x_limits = _limits(chart.values(0), 0.02)
        x_ticks = svg.ticks(*x_limits, max(5, (right - left) / 50), whole=chart.whole)
    across, up = _placing(x_limits, left, right), _placing(y_limits, bottom, _TOP)

    parts = []
    for shade in chart.shades:
        start, stop = np.clip(across(shade), left, right)
        parts.append(f'<path d="M{start:.1f} {_TOP}H{stop:.1f}V{bottom}H{start:.1f}z" fill="#f0f2f4"/>')
    for rule in chart.rules:
        parts.append(rule.drawn(np.c_[[left, right], up(rule.points[[0, 0], 1])]))
    parts += [one.drawn(np.c_[across(one.points[:, 0]), up(one.points[:, 1])]) for one in chart.series]
    axes = f"M{left} {_TOP}V{bottom}H{right:.1f}"
    for value, label in x_ticks.items():
        axes += f"M{across(value):.1f} {bottom}v4"
        parts.append(svg.text(float(across(value)), bottom + 18, label, "middle", 'font-size="12"'))
    for value, label in y_ticks.items():
        axes += f"M{left} {up(value):.1f}h-4"
        parts.append(svg.text(left - 7, float(up(value)) + 4, label, "end", 'font-size="12"'))
    parts += [
        f'<path d="{axes}" {_stroke("#000", 1)}/>',
        svg.text(left, _TOP - 11, chart.title, look='font-weight="bold"'),
        svg.text((left + right) / 2, bottom + 37, chart.x_label, "middle"),
        svg.text(-(_TOP + bottom) / 2, 16, chart.y_label, "middle", 'transform="rotate(-90)"'),
    ]
    keys = [one for one in chart.series if one.label]
    place = right - sum(one.key_width for one in keys)
    if place < left + _LETTER * len(chart.title):
        return "".join(parts), keys
    for one in keys:
        parts.append(one.key(place, _TOP - 11))
        place += one.key_width
    return "".join(parts), []


def _limits(values: np.ndarray, margin: float) -> Limits:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0, 1)
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > 1e-9 * max(size, 1e-3) else max(0.1 * size, 0.5)
    return low - room, high + room


def _placing(limits: Limits, first: float, last: float) -> Callable[[ArrayLike], np.ndarray]:
    return lambda values: first + (np.asarray(values) - limits[0]) * (last - first) / (limits[1] - limits[0])


def _points(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    return np.column_stack([np.asarray(x, float), np.asarray(y, float)])


def _stroke(colour: str, width: float, dashed: bool = False) -> str:
    return f'fill="none" stroke="{colour}" stroke-width="{width}"' + ' stroke-dasharray="5 3"' * dashed
