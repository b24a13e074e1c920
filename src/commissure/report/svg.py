"""What charts and slices share in writing SVG. Lengths are in pixels, from the top left."""

import math
from collections.abc import Iterable
from html import escape

import numpy as np

from commissure.io.atomic import PathLike, write_text

WIDTH = 1040

_ILLEGAL = dict.fromkeys([*range(0x20), 0xFFFE, 0xFFFF], " ")  # in XML


def write_svg(parts: Iterable[str], height: float, background: str, path: PathLike) -> None:
    write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{WIDTH}" height="{height:.0f}" viewBox="0 0 {WIDTH} {height:.0f}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="13" stroke-linejoin="round">'
        f'<rect width="100%" height="100%" fill="{background}"/>{"".join(parts)}</svg>',
        path,
    )


def text(x: float, y: float, words: str, anchor: str = "start", look: str = "") -> str:
    legal = escape(words.translate(_ILLEGAL))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {look}>{legal}</text>' if words else ""


def outline(points: np.ndarray) -> str:
    """Path data through `points`, (n, 2), with a gap wherever one is not finite."""
    known = np.isfinite(points).all(axis=1)
    follows = np.r_[False, known[:-1]][known]
    form = "".join(np.where(follows, "L%.1f %.1f", "M%.1f %.1f").tolist())
    return form % tuple(points[known].ravel().tolist())


def ticks(low: float, high: float, most: float, *, whole: bool = False) -> dict[float, str]:
    """Round values from `low` to `high` with their labels, in at most `most` steps."""
    least = max((high - low) / most, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {n * step: f"{n * step:,.{decimals}f}".replace("-", "−") for n in counts}
