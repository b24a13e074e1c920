"""Pictures of an fMRI run and of the group's responses."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.report.charts import FAINT, GREY, Chart, draw_charts
from commissure.report.colours import COLOURS, HOT, ORDERED, Scale, nth_colour

if TYPE_CHECKING:
    from commissure.func.components import Variability
    from commissure.func.design import Trials
    from commissure.func.single_trials import Responses

_SINCE_ONSET = "Time since onset (s)"
_SIGNAL = "Signal change (%)"
_COLUMNS = 6


def draw_motion(motion: np.ndarray, displacement: np.ndarray, limit: float, path: PathLike) -> None:
    """`motion` has shape (volumes, 6), in mm and radians."""
    titles = "Translation (mm)", "Rotation (degrees)", "Framewise displacement (mm)"
    shifts, turns, steps = charts = [Chart(title, "Volume", whole=True) for title in titles]
    volumes = np.arange(len(motion)) + 1
    for axis, name in enumerate("xyz"):
        shifts.line(volumes, motion[:, axis], COLOURS[axis], name, width=1.2)
        turns.line(volumes, np.degrees(motion[:, 3 + axis]), COLOURS[axis], name, width=1.2)
    steps.line(volumes, displacement, GREY, width=1.2)
    steps.rule(limit, COLOURS[1], dashed=True)
    steps.include(0)
    draw_charts([charts], [230], path)


def draw_map(
    mean: Volume, mask: np.ndarray, values: np.ndarray, shown: np.ndarray, label: str, path: PathLike
) -> None:
    """Slices of `values` where `shown`, over the `mean` image."""
    from commissure.report.slices import BLUE, VoxelPanel, lay_out  # only the jobs with maps need Pillow

    axis = int(np.argmin(mask.shape)) if min(mask.shape) < 5 else 2
    inside, counts = (np.moveaxis(one, axis, 0).sum(axis=(1, 2)) for one in (mask, shown))
    used = np.flatnonzero(inside)
    columns = len(used) if len(used) <= _COLUMNS else min(len(used) // 2, _COLUMNS)
    # From each slab, the slice that shows most; without any, its middle one.
    slabs = np.array_split(used, columns if len(used) <= _COLUMNS else 2 * columns)
    chosen = [max(slab, key=lambda k: (counts[k], -abs(k - slab.mean()))) for slab in slabs]
    white, scale = np.quantile(mean.data[mask], 0.99) * 1.1, None
    if shown.any():
        low = values[shown].min()
        scale = Scale(HOT, low, max(np.quantile(values[shown], 0.99), low + 1), label)
    panels = [VoxelPanel(mask, mean.affine, axis, index) for index in chosen]
    for panel in panels:
        panel.paint(panel.cut(mean.data) / white, blocky=True)
        panel.contour(panel.cut(mask), 0.5, BLUE)
        if scale:
            panel.paint(scale.colours(panel.cut(values), panel.cut(shown)), blocky=True)
    if axis == 0 and len(panels) > 1:
        panels[0].place += " (leftmost)"
        panels[-1].place += " (rightmost)"
    lay_out([panels[start : start + columns] for start in range(0, len(panels), columns)], path, scale)


def draw_response(
    columns: Mapping[str, np.ndarray], duration: float, history: np.ndarray, path: PathLike
) -> None:
    """The learnt response beside the canonical one, and the course of the fit."""
    curve = Chart("Response", _SINCE_ONSET, _SIGNAL, share=2.2)
    curve.shade(0, duration)
    curve.rule()
    curve.line(columns["time"], columns["response"], label="Learnt", width=2.6)
    curve.line(columns["time"], columns["canonical"], GREY, "Canonical", width=1.2, dashed=True)
    fit = Chart("Gain in log likelihood", "EM iteration", whole=True)
    for draw in fit.line, fit.dots:
        draw(np.arange(len(history)) + 1, history - history[0])
    draw_charts([[curve, fit]], [290], path)


def draw_components(variability: "Variability", mean: np.ndarray, path: PathLike) -> None:
    """Brignell (2007), figures 5.5 and 5.6. `mean` is the response at `variability.times`."""
    within, between, upper, lower = variability.within, variability.between, [], []
    for k in range(min(3, len(variability.scores), len(between.loadings))):
        change = np.sqrt(within.variances[k]) * within.loadings[k]
        above = Chart(f"Within trials, PC{k + 1}: {within.percent[k]:.0f}%", _SINCE_ONSET, _SIGNAL * (not k))
        above.line(variability.times, mean, "#000", "Mean" * (not k))
        for sign, name, colour in (1, "+1 SD", COLOURS[1]), (-1, "−1 SD", COLOURS[0]):
            above.line(variability.times, mean + sign * change, colour, name * (not k), dashed=sign < 0)
        title = f"Between trials, PC{k + 1}: {between.percent[k]:.0f}%"
        below = Chart(title, "Trial", "Loading" * (not k), whole=True)
        below.rule()
        below.line(np.flatnonzero(variability.complete) + 1, between.loadings[k], FAINT, width=1)
        below.dots(np.flatnonzero(variability.complete) + 1, between.loadings[k], GREY)
        upper.append(above)
        lower.append(below)
    draw_charts([upper, lower], [240, 190], path, same_y=True)


def draw_trials(trials: "Trials", responses: "Responses", path: PathLike) -> None:
    """Each trial's measures against its onset, by condition."""
    names = trials.condition_names if 1 < len(trials.condition_names) <= 2 * len(COLOURS) else []
    charts = [Chart(title, "Onset (s)") for title in ("Amplitude (%)", "Latency (s)", "Width (s)")]
    for chart, values in zip(charts, vars(responses).values(), strict=True):
        chart.line(trials.onsets, values, FAINT, width=1)
        if not names:
            chart.dots(trials.onsets, values)
        for number, name in enumerate(names):
            own, label = trials.conditions == name, name if chart is charts[0] else ""
            chart.dots(
                trials.onsets[own], values[own], nth_colour(number), label, square=number >= len(COLOURS)
            )
        if chart is not charts[0] and len(known := chart.values(1)):
            chart.include(known.mean() - 0.5, known.mean() + 0.5)  # so that a steady response looks steady
    draw_charts([charts], [270], path)


def draw_fitted(times: np.ndarray, fitted: np.ndarray, trials: "Trials", path: PathLike) -> None:
    """Brignell (2007), figure 5.9: `fitted`, shape (trials, times), by condition if there are few."""
    members = {name: trials.conditions == name for name in trials.condition_names}
    if len(members) > 4:
        members = {"All conditions": np.ones(len(trials), bool)}
    charts, order = list[Chart](), Scale(ORDERED, 0, len(trials) / 0.9)
    for name, own in members.items():
        charts.append(Chart(name, _SINCE_ONSET, "" if charts else _SIGNAL))
        charts[-1].rule()
        for trial in np.flatnonzero(own):
            charts[-1].line(times, fitted[trial], order.colour(int(trial)), width=1.2)
    draw_charts([charts], [270], path, same_y=True)


def draw_group(
    times: np.ndarray, curves: np.ndarray, measures: Mapping[str, Any], groups: Sequence[str], path: PathLike
) -> None:
    """Each person's response, shape (people, times), and measures, coloured by their group."""
    labels = np.array([str(group) for group in groups])
    names = sorted(set(labels.tolist()))
    responses = Chart("Response", _SINCE_ONSET, _SIGNAL)
    responses.rule()
    others = [Chart(title, names=names) for title in measures]
    for number, name in enumerate(names):
        own, colour = labels == name, nth_colour(number)
        for curve in curves[own][:100]:
            responses.line(times, curve, colour, width=0.8, opacity=0.35)
        responses.line(times, curves[own].mean(axis=0), colour, f"{name} ({own.sum()})", width=2.8)
        for chart, values in zip(others, measures.values(), strict=True):
            people = np.asarray(values, float)[own]
            chart.dots(number + np.linspace(-0.25, 0.25, len(people) + 2)[1:-1], people, colour)
            chart.line([number - 0.35, number + 0.35], [people.mean()] * 2, "#000")
    draw_charts([[responses], others], [300, 240], path)
