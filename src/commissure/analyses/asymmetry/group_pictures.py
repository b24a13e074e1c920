"""The group's plots of asymmetry. Each takes tables with one row a person, or tidy tests."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from scipy.special import stdtrit

from commissure.analyses.asymmetry.pictures import ETA_LABEL, SHADED, SLICE_LABEL
from commissure.report.colours import COLOURS
from commissure.report.figures import new_figure
from commissure.stats.pca import Components

_MOST_LINES = 150
_SLICES = np.arange(1, 101)


def plot_curves(curves: pd.DataFrame, groupings: Mapping[str, pd.Series]) -> Figure:
    """Everyone's curves with their mean, and the mean of each level of each factor."""
    plot, axes = new_figure(1, 1 + len(groupings), size=(10, 3.3), sharey=True, squeeze=False)
    shown = curves.to_numpy()[:: -(-len(curves) // _MOST_LINES)]
    axes[0, 0].add_collection(
        LineCollection([np.c_[_SLICES, row] for row in shown], colors="0.7", linewidths=0.4)
    )
    _mean_curve(axes[0, 0], curves, "everyone", "black")
    for panel, (name, levels) in zip(axes[0, 1:], groupings.items(), strict=True):
        for level, colour in zip(levels.cat.categories, COLOURS, strict=False):
            _mean_curve(panel, curves.loc[levels.index[levels == level]], level, colour)
        panel.set_title(name)
    for panel in axes.flat:
        panel.axhline(0, color="0.5", linewidth=0.6)
        for shade in SHADED:
            panel.axvspan(*shade, color="0.95", zorder=0)
        panel.set(xlabel=SLICE_LABEL, ylabel=ETA_LABEL, xlim=(1, 100))
        panel.legend(loc="lower right")
        panel.label_outer()
    return plot


def _mean_curve(axes: Any, curves: pd.DataFrame, label: str, colour: str) -> None:
    mean = curves.mean()
    axes.plot(_SLICES, mean, color=colour, label=f"{label} ({len(curves)})")
    if len(curves) > 2:
        margin = stdtrit(len(curves) - 1, 0.975) * curves.sem()
        axes.fill_between(_SLICES, mean - margin, mean + margin, color=colour, alpha=0.2, linewidth=0)


def plot_components(components: Components, scores: pd.DataFrame, levels: pd.Series | None) -> Figure:
    """The loadings, the first two components' scores, and the torque score."""
    plot, (loadings, scatter, torque) = new_figure(1, 3, size=(10, 3.3), width_ratios=[2, 1.3, 1])
    for name, loading, percent in list(
        zip(components.names, components.loadings, components.percent, strict=True)
    )[:5]:
        loadings.plot(_SLICES, loading, label=f"{name} ({percent:.0f}%)")
    loadings.axhline(0, color="0.5", linewidth=0.6)
    loadings.set(xlabel=SLICE_LABEL, ylabel="loading")
    loadings.legend(ncols=3, fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1))
    groups = {"everyone": scores}
    if levels is not None:
        groups = {level: scores.loc[levels.index[levels == level]] for level in levels.cat.categories}
    first, second = (*components.names, "torque")[:2]
    for place, (level, members) in enumerate(groups.items()):
        scatter.scatter(members[first], members[second], s=14, alpha=0.7, linewidths=0, label=level)
        spread = (np.arange(len(members)) * 0.618 % 1 - 0.5) / 2
        torque.scatter(place + spread, members["torque"], s=14, alpha=0.7, linewidths=0)
        torque.hlines(members["torque"].mean(), place - 0.35, place + 0.35, color="black")
    scatter.set(xlabel=first, ylabel=second)
    scatter.legend(ncols=2, fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1))
    torque.axhline(0, color="0.5", linewidth=0.6)
    torque.set(ylabel="torque score", xticks=range(len(groups)), xticklabels=list(groups))
    return plot


def plot_slice_tests(tests: pd.DataFrame, alpha: float) -> Figure:
    """Each term's statistic along the slices, and its family-wise p."""
    terms = list(tests.groupby("term", sort=False))[:8]
    plot, axes = new_figure(
        2, len(terms), size=(min(10, 5 * len(terms)), 4.2), sharex=True, sharey="row", squeeze=False
    )
    for (statistic, p), (term, rows) in zip(axes.T, terms, strict=True):
        for (test, one), colour in zip(rows.groupby("test", sort=False), COLOURS, strict=False):
            statistic.plot(
                one["slice"],
                one["statistic"],
                color=colour,
                label={"mann_whitney": "Mann-Whitney z"}.get(test, test),
            )
            passed = one[one["p_fwe"] <= alpha]
            statistic.plot(passed["slice"], passed["statistic"], "o", color=colour, markersize=3)
            p.semilogy(one["slice"], one["p_fwe"], color=colour)
        statistic.axhline(0, color="0.5", linewidth=0.6)
        statistic.set_title(term)
        statistic.legend(fontsize=8)
        p.axhline(alpha, color="0.3", linewidth=0.7, linestyle="--")
        p.set_xlabel(SLICE_LABEL)
    axes[0, 0].set_ylabel("statistic")
    axes[1, 0].set_ylabel("family-wise p")
    axes[1, 0].yaxis.set_major_formatter("{x:g}")
    axes[1, 0].yaxis.set_minor_formatter("")
    return plot


def plot_displacement(summary: pd.DataFrame, tests: pd.DataFrame, alpha: float) -> Figure:
    """Sagittal maps of the midplane's displacement: each group's mean and variance, and each term's test."""
    families = [(summary, "group", "mean_mm", "← left · mean (mm) · right →")]
    families.append((summary, "group", "variance_mm2", "variance (mm²)"))
    for test, rows in tests.groupby("test", sort=False):
        families.append((rows, "term", "statistic", "← left · t · right →" if test == "t" else str(test)))
    heights = [-(-table[by].nunique() // 3) for table, by, _, _ in families]
    plot, axes = new_figure(sum(heights), 3, size=(10, 2.5 * sum(heights)), squeeze=False)
    for panel in axes.flat:
        panel.set_axis_off()
    for block, (table, by, column, label) in zip(
        np.split(axes, np.cumsum(heights)[:-1]), families, strict=True
    ):
        # One scale for a family, so that a map of nothing but noise looks pale.
        limit = max(4 if column == "statistic" else 0.1, table[column].abs().max())
        signed = "left" in label
        norm = Normalize(-limit, limit) if signed else PowerNorm(0.5, 0, limit)
        for panel, (title, rows) in zip(block.flat, table.groupby(by, sort=False), strict=False):
            grid = rows.pivot(index="z_mm", columns="y_mm", values=column)
            colours = "RdBu_r" if signed else "Purples"
            mesh = panel.pcolormesh(grid.columns, grid.index, grid, norm=norm, cmap=colours, rasterized=True)
            if column == "statistic":
                passed = rows[rows["p_fwe"] <= alpha]
                panel.plot(passed["y_mm"], passed["z_mm"], "o", color="black", mec="white", mew=0.5, ms=3)
            panel.set(title=title, aspect="equal", xlabel="y (mm), back to front", ylabel="z (mm)")
            panel.set_axis_on()
        plot.colorbar(mesh, ax=block, shrink=0.85, aspect=14, pad=0.02, label=label)
    return plot
