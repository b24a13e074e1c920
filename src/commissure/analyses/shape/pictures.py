"""Pictures of shapes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.analyses.models.analysis import Folder
from commissure.analyses.shape import outputs
from commissure.analyses.shape.stored import links
from commissure.geometry.spline import fit_spline
from commissure.report.colours import COLOURS, nth_colour
from commissure.report.figures import new_figure, save_figure
from commissure.report.sections import Block
from commissure.report.sections import figure as figure_block
from commissure.stats.pca import Components

Groups = Mapping[str, np.ndarray]
"""The rows of each group."""
Paths = Sequence[Sequence[int]]
"""The landmarks to join by lines."""


def draw(folder: Folder, plot: Figure, name: str, caption: str, *tables: str) -> Block:
    """Save a figure, with links to these tables or else to the one of its own name."""
    save_figure(plot, folder.place(file := outputs.FIGURE.format(name=name)))
    return figure_block(folder.link(file), caption, data=links(folder, *tables or [name]))


def plot_superposition(
    fits: np.ndarray, labels: Sequence[str], groups: Groups, paths: Paths, names: Sequence[str]
) -> Figure:
    """The Procrustes scatter beside the groups' means, in each coordinate plane."""
    views, mean = plane_views(fits.shape[2]), fits.mean(axis=0)
    figure, axes = new_figure(len(views), 2, size=(10, panel_height(mean) * len(views)), squeeze=False)
    for (scatter, means), view in zip(axes, views, strict=True):
        for number, (name, rows) in enumerate(groups.items()):
            colour, own = nth_colour(number), fits[rows][..., view]
            scatter.plot(*own.reshape(-1, 2).T, ".", ms=2.5, alpha=0.6, color=colour, rasterized=True)
            draw_shape(means, own.mean(axis=0), paths, colour, f"{name} ({len(own)})")
        for point in range(0, len(mean), 1 + len(mean) // 40):
            means.annotate(labels[point], mean[point, view], (3, 3), textcoords="offset points", fontsize=7)
        for panel in scatter, means:
            panel.set(aspect="equal", xlabel=f"{names[view[0]]} →", ylabel=f"{names[view[1]]} →")
    axes[0, 0].set_title("Procrustes fits")
    axes[0, 1].set_title("Means")
    figure.legend(*axes[0, 1].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def plot_components(components: Components, groups: Groups) -> Figure:
    figure, (scree, scores) = new_figure(1, 2, size=(9, 3.4))
    scree.bar(components.names[:10], components.percent[:10])
    scree.set_ylabel("% of variance")
    leading = np.c_[components.scores, np.zeros(len(components.scores))][:, :2]
    for number, (name, rows) in enumerate(groups.items()):
        scores.plot(*leading[rows].T, "o", ms=4, label=name, color=nth_colour(number))
    scores.set(xlabel="PC1", ylabel="PC2")
    scores.legend()
    return figure


def plot_grids(
    mean: np.ndarray, changes: Mapping[str, np.ndarray], paths: Paths, names: Sequence[str]
) -> Figure:
    """Thin-plate spline grids from the mean to each changed mean; in 3D, of the planes through its centre."""
    views = plane_views(mean.shape[1])
    columns = 3 if len(views) > 1 or len(changes) > 4 else 2
    rows, alike = -(-len(changes) * len(views) // columns), len(views) == 1
    figure, axes = new_figure(
        rows,
        columns,
        size=(10, (2 * panel_height(mean) / columns + 0.5) * rows),
        squeeze=False,
        sharex=alike,
        sharey=alike,
    )
    panels, step = iter(axes.flat), np.ptp(mean, axis=0).max() / 24
    for title, change in changes.items():
        spline = fit_spline(mean, mean + change)
        for view in views:
            lines = [
                np.arange(axis.min() - 2 * step, axis.max() + 2 * step, step / 3) for axis in mean.T[view]
            ]
            grid = np.zeros((len(lines[0]), len(lines[1]), mean.shape[1]))
            grid[..., view] = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
            bent, panel = spline(grid)[..., view], next(panels)
            for family in bent[::3], bent.swapaxes(0, 1)[::3]:
                panel.plot(*family.T, color="#999999", lw=0.5)
            draw_shape(panel, (mean + change)[:, view], paths, COLOURS[1])
            bare_axes(panel, [names[axis] for axis in view])
            panel.set_title(title)
    for panel in panels:
        panel.set_axis_off()
    return figure


def plot_delta(
    table: pd.DataFrame,
    mean: np.ndarray,
    labels: Sequence[str],
    paths: Paths,
    names: Sequence[str],
    alpha: float,
) -> Figure:
    """The strongest landmarks' traces over the neighbourhood sizes, within the range of all, and their places."""
    figure, (traces, where) = new_figure(1, 2, size=(10, 3.4), width_ratios=[2, 3])
    wide = table.pivot(index="neighbourhood", columns="landmark", values="statistic").fillna(0)
    peaks = wide.to_numpy()[wide.abs().to_numpy().argmax(axis=0), range(wide.shape[1])]
    strongest, passing = wide.columns[np.argsort(-np.abs(peaks))[:3]], table[table["p_corrected"] <= alpha]
    traces.fill_between(wide.index, wide.min(axis=1), wide.max(axis=1), color="#e5e5e5", lw=0, label="all")
    for landmark in strongest:
        traces.plot(wide[landmark], label=labels[landmark - 1])
        where.annotate(
            labels[landmark - 1], mean[landmark - 1, :2], (0, 8), textcoords="offset points", ha="center"
        )
    marked = passing[passing["landmark"].isin(strongest)]
    traces.plot(marked["neighbourhood"], marked["statistic"], "k.", ms=3)
    traces.set(xlabel="Landmarks in the neighbourhood", ylabel="t or F")
    traces.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
    draw_shape(where, mean[:, :2], paths, "#bbbbbb")
    limit = np.abs(peaks).max()
    dots = where.scatter(
        *mean[wide.columns - 1, :2].T, c=peaks, cmap="RdBu_r", vmin=-limit, vmax=limit, zorder=3
    )
    where.plot(*mean[passing["landmark"].unique() - 1, :2].T, "ko", mfc="none", ms=9)
    where.margins(0.05, 0.15)
    bare_axes(where, names)
    figure.colorbar(dots, label="Largest statistic", shrink=0.6)
    return figure


def bare_axes(panel: Any, names: Sequence[str]) -> None:
    """No frame and no scale, but the axes' directions."""
    panel.set(
        aspect="equal", xticks=[], yticks=[], xlabel=f"{names[0]} →", ylabel=f"{names[1]} →", frame_on=False
    )


def plane_views(dimensions: int) -> list[list[int]]:
    return [[0, 1]] if dimensions == 2 else [[0, 1], [0, 2], [1, 2]]


def panel_height(mean: np.ndarray) -> float:
    """Inches for a panel five wide."""
    width, height = np.ptp(mean[:, :2], axis=0)
    return float(np.clip(1 + 4 * height / width, 2.5, 4.5))


def draw_shape(panel: Any, points: np.ndarray, paths: Paths, colour: str, label: str | None = None) -> None:
    panel.plot(*points.T, "o", ms=3, color=colour, label=label)
    for path in paths:
        panel.plot(*points[list(path)].T, color=colour, lw=1)
