"""The group's plots of asymmetry. Each takes tables with one row a person, or tidy tests."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure

from commissure.analyses.asymmetry.pictures import ETA_LABEL, SHADED, SLICE_LABEL
from commissure.analyses.models.groups import Groups
from commissure.analyses.models.plots import draw_curves
from commissure.report.colours import COLOURS
from commissure.report.figures import new_figure, panel_grid
from commissure.stats.pca import Components

_SLICES = np.arange(1, 101)
_TITLE_LETTERS = 30
_MOST_TERMS = 8  # that get a panel each


def plot_curves(everyone: np.ndarray, modelled: np.ndarray, groupings: Mapping[str, Groups]) -> Figure:
    """Everyone's curves with their mean, and the mean of each level of each factor among the `modelled` rows."""
    plot, panels = panel_grid(1 + len(groupings), width=4, height=3.3, sharey=True)
    draw_curves(panels[0], _SLICES, everyone, {"everyone": np.arange(len(everyone))}, each=True)
    for panel, (name, groups) in zip(panels[1:], groupings.items(), strict=True):
        draw_curves(panel, _SLICES, modelled, groups)
        panel.set_title(f"By {name}")
    for panel in panels:
        panel.axhline(0, color="0.5", linewidth=0.6)
        for shade in SHADED:
            panel.axvspan(*shade, color="0.95", zorder=0)
        first = panel.get_subplotspec().is_first_col()
        panel.set(xlabel=SLICE_LABEL, ylabel=ETA_LABEL * first, xlim=(1, 100))
        panel.legend(loc="lower right")
    return plot


def plot_components(components: Components, scores: pd.DataFrame, groups: Groups) -> Figure:
    """The loadings, the first two components' scores, and the torque score."""
    plot, (loadings, scatter, torque) = new_figure(1, 3, size=(10, 3.3), width_ratios=[2, 1.3, 1])
    for name, loading, percent in list(
        zip(components.names, components.loadings, components.percent, strict=True)
    )[:5]:
        loadings.plot(_SLICES, loading, label=f"{name} ({percent:.0f}%)")
    loadings.axhline(0, color="0.5", linewidth=0.6)
    loadings.set(xlabel=SLICE_LABEL, ylabel="loading")
    loadings.legend(ncols=3, fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1))
    first, second = (*components.names, "torque")[:2]
    for place, (level, rows) in enumerate(groups.items()):
        members = scores.iloc[rows]
        scatter.scatter(members[first], members[second], s=14, alpha=0.7, linewidths=0, label=level)
        spread = (np.arange(len(members)) * 0.618 % 1 - 0.5) / 2
        torque.scatter(place + spread, members["torque"], s=14, alpha=0.7, linewidths=0)
        torque.hlines(members["torque"].mean(), place - 0.35, place + 0.35, color="black")
    scatter.set(xlabel=first, ylabel=second.replace("torque", "torque score"))
    scatter.legend(ncols=2, fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1))
    torque.axhline(0, color="0.5", linewidth=0.6)
    torque.set(ylabel="torque score", xticks=range(len(groups)), xticklabels=list(groups))
    return plot


def plot_slice_tests(tests: pd.DataFrame, alpha: float) -> Figure:
    """Each term's statistic along the slices, and its family-wise p."""
    terms = list(tests.groupby("term", sort=False))[:_MOST_TERMS]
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
        statistic.set_title(textwrap.fill(term, min(_TITLE_LETTERS, 120 // len(terms))))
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
            panel.set(
                title=textwrap.fill(title, _TITLE_LETTERS),
                aspect="equal",
                xlabel="y (mm), back to front",
                ylabel="z (mm)",
            )
            panel.set_axis_on()
        plot.colorbar(mesh, ax=block, shrink=0.85, aspect=14, pad=0.02, label=label)
    return plot
