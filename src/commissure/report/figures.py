"""Matplotlib figures, for the group's plots, in one look."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from commissure.io.atomic import PathLike, replacing
from commissure.report.colours import COLOURS

_WIDEST_ROW = 12  # inches of panels, which may shrink to the page's ten

matplotlib.rcParams.update(
    {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
        "font.size": 9,
        "legend.frameon": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "commissure",
        "text.parse_math": False,  # a user's label may hold dollar signs
    }
)


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """A figure of `size` inches and its axes, without pyplot and its global state."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def panel_grid(
    count: int, *, width: float = 3, height: float = 2.8, **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure of `count` panels of about this size in inches, in even rows that fit the page."""
    rows = -(-count // int(_WIDEST_ROW / width))
    columns = -(-count // rows)
    figure, axes = new_figure(
        rows, columns, size=(min(10, 1.5 + width * columns), height * rows), squeeze=False, **options
    )
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write SVG, with text as text and the same bytes for the same figure."""
    with replacing(path) as partial:
        figure.savefig(partial, dpi=200, metadata={"Date": None})
