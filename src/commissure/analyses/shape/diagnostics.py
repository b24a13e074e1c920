"""Pictures of a sample's variation: distances, covariance ellipses, chains, allometry and single landmarks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.analyses.shape.pictures import Groups, Paths, bare_axes, draw_shape, panel_height, plane_views
from commissure.report.colours import COLOURS, nth_colour
from commissure.report.figures import new_figure

_ELLIPSE = np.sqrt(-2 * np.log(0.05))  # deviations within which 95% of a plane normal distribution lies
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 49)).view(float).reshape(-1, 2)
_MOST_DRAWS = 300  # of a chain, to keep the page small
_MOST_LABELS = 40
_GREY = "#bbbbbb"


def plot_distances(rho: np.ndarray, specimens: Sequence[str], marked: np.ndarray) -> Figure:
    """Each specimen's distance from the mean, largest first."""
    figure, panel = new_figure(size=(9, 2.4))
    order = np.argsort(-rho, kind="stable")
    panel.scatter(range(1, len(rho) + 1), rho[order], s=10, c=np.where(marked[order], COLOURS[1], COLOURS[0]))
    for place in np.flatnonzero(marked[order])[: _MOST_LABELS // 4]:
        row = order[place]
        panel.annotate(specimens[row], (place + 1, rho[row]), (5, 0), textcoords="offset points", va="center")
    panel.set(xlabel="Specimens, by distance", ylabel="ρ from the mean", ylim=(0, None))
    return figure


def plot_by_landmark(values: Mapping[str, np.ndarray], labels: Sequence[str], quantity: str) -> Figure:
    """Each series has a value for each landmark."""
    figure, panel = new_figure(size=(9, 2.8))
    width, step = 0.8 / len(values), 1 + len(labels) // _MOST_LABELS
    for number, (name, heights) in enumerate(values.items()):
        panel.bar(np.arange(len(labels)) + width * (number + 0.5) - 0.4, heights, width, label=name)
    panel.set_xticks(range(0, len(labels), step), labels[::step], rotation=90 * (max(map(len, labels)) > 3))
    panel.set(xlabel="Landmark", ylabel=quantity)
    figure.legend(loc="outside upper center", ncols=len(values))
    return figure


def plot_ellipses(mean: np.ndarray, covariance: np.ndarray, paths: Paths, names: Sequence[str]) -> Figure:
    """Where 95% of each landmark's positions lie, in each coordinate plane."""
    (count, dimensions), views = mean.shape, plane_views(mean.shape[1])
    figure, axes = _panel_for_each_view(mean)
    own = np.einsum("akbk->kab", covariance.reshape(dimensions, count, dimensions, count))
    for panel, view in zip(axes, views, strict=True):
        draw_shape(panel, mean[:, view], paths, _GREY)
        values, vectors = np.linalg.eigh(own[:, view][:, :, view])
        arms = _ELLIPSE * vectors * np.sqrt(values.clip(min=0))[:, None]
        panel.plot(*(mean[:, None, view] + _CIRCLE @ arms.mT).T, color=COLOURS[0], lw=1)
        bare_axes(panel, [names[axis] for axis in view])
    return figure


def plot_traces(draws: Mapping[str, np.ndarray]) -> Figure:
    """Each parameter's kept draws, (chains, draws)."""
    figure, axes = new_figure(len(draws) // 2, 2, size=(10, 0.9 * len(draws)), sharex=True, squeeze=False)
    for panel, (name, chains) in zip(axes.flat, draws.items(), strict=True):
        kept = np.arange(0, chains.shape[1], 1 + chains.shape[1] // _MOST_DRAWS)
        panel.plot(kept, chains[:, kept].T, lw=0.5)
        panel.set_title(name)
    figure.supxlabel("Kept draw", size=9)
    return figure


def plot_allometry(sizes: np.ndarray, scores: np.ndarray, groups: Groups) -> Figure:
    """`scores` are NaN for specimens outside the model."""
    figure, panel = new_figure(size=(6, 3.2))
    for number, (name, rows) in enumerate(groups.items()):
        own = rows[np.isfinite(scores[rows])]
        logs, colour = np.log(sizes[own]), nth_colour(number)
        panel.plot(logs, scores[own], "o", ms=4, color=colour, label=name)
        if len(own) > 2 and np.ptp(logs):
            ends = np.array([logs.min(), logs.max()])
            panel.plot(ends, np.polynomial.Polynomial.fit(logs, scores[own], 1)(ends), color=colour)
    panel.set(xlabel="log centroid size", ylabel="Shape, along the regression")
    panel.legend()
    return figure


def plot_landmark_tests(
    tests: pd.DataFrame,
    mean: np.ndarray,
    labels: Sequence[str],
    paths: Paths,
    names: Sequence[str],
    alpha: float,
) -> Figure:
    views = plane_views(mean.shape[1])
    figure, axes = _panel_for_each_view(mean)
    passing = (tests["p_corrected"] <= alpha).to_numpy()
    for panel, view in zip(axes, views, strict=True):
        points = mean[:, view]
        draw_shape(panel, points, paths, _GREY)
        dots = panel.scatter(*points.T, c=tests["f"], cmap="YlOrRd", vmin=0, edgecolors=_GREY, zorder=3)
        panel.plot(*points[passing].T, "ko", mfc="none", ms=11)
        for point in range(0, len(mean), 1 + len(mean) // _MOST_LABELS):
            panel.annotate(labels[point], points[point], (6, 5), textcoords="offset points", fontsize=7)
        panel.margins(0.08, 0.15)
        bare_axes(panel, [names[axis] for axis in view])
    figure.colorbar(dots, ax=axes, label="F", shrink=0.6)
    return figure


def _panel_for_each_view(mean: np.ndarray) -> tuple[Figure, Any]:
    count = len(plane_views(mean.shape[1]))
    figure, axes = new_figure(1, count, size=(6 if count == 1 else 10, panel_height(mean)), squeeze=False)
    return figure, axes[0]
