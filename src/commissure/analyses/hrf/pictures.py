"""Charts of an fMRI run and of the group's responses."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from commissure.io.atomic import PathLike
from commissure.report.charts import FAINT, GREY, Chart, draw_charts
from commissure.report.colours import COLOURS, ORDERED, Scale, nth_colour
from commissure.report.headings import spaced

if TYPE_CHECKING:
    from commissure.func.components import Variability
    from commissure.func.design import Trials
    from commissure.func.single_trials import Responses

SINCE_ONSET = "Time since onset (s)"
SIGNAL = "Signal change (%)"
_CHARTS_A_ROW = 3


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


def draw_response(
    columns: Mapping[str, np.ndarray], duration: float, history: np.ndarray, path: PathLike
) -> None:
    """The learnt response beside the canonical one, and the course of the fit."""
    curve = Chart("Response", SINCE_ONSET, SIGNAL, share=2.2)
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
        above = Chart(f"Within trials, PC{k + 1}: {within.percent[k]:.0f}%", SINCE_ONSET, SIGNAL * (not k))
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
            own, label = trials.conditions == name, spaced(name) if chart is charts[0] else ""
            chart.dots(
                trials.onsets[own], values[own], nth_colour(number), label, square=number >= len(COLOURS)
            )
        if chart is not charts[0] and len(known := chart.values(1)):
            chart.include(known.mean() - 0.5, known.mean() + 0.5)  # so that a steady response looks steady
    draw_charts([charts], [270], path)


def draw_fitted(times: np.ndarray, fitted: np.ndarray, trials: "Trials", path: PathLike) -> None:
    """Brignell (2007), figure 5.9: `fitted`, shape (trials, times), by condition if there are few."""
    members = {spaced(name): trials.conditions == name for name in trials.condition_names}
    if len(members) > 4:
        members = {"All conditions": np.ones(len(trials), bool)}
    charts, order = list[Chart](), Scale(ORDERED, 0, len(trials) / 0.9)
    for name, own in members.items():
        charts.append(Chart(name, SINCE_ONSET, "" if charts else SIGNAL))
        charts[-1].rule()
        for trial in np.flatnonzero(own):
            charts[-1].line(times, fitted[trial], order.colour(int(trial)), width=1.2)
    draw_charts([charts], [270], path, same_y=True)


def draw_design(times: np.ndarray, regressors: Mapping[str, np.ndarray], path: PathLike) -> None:
    """Each term's regressor on a line of its own, at a common height."""
    chart = Chart("Regressors", "Time (s)", "Scaled and stacked", stacked=True)
    for number, (name, values) in enumerate(regressors.items()):
        chart.line(
            times,
            0.8 * values / np.abs(values).max() - number,
            nth_colour(number),
            name * (number < 2 * len(COLOURS)),
        )
    draw_charts([[chart]], [min(150 + 24 * len(regressors), 600)], path)


def draw_conditions(curves: Mapping[str, tuple[np.ndarray, np.ndarray]], path: PathLike) -> None:
    chart = Chart("Response by condition", SINCE_ONSET, SIGNAL)
    chart.rule()
    for number, (name, curve) in enumerate(curves.items()):
        chart.line(*curve, nth_colour(number), name, dashed=number >= len(COLOURS))
    draw_charts([[chart]], [290], path)


def draw_regions(curves: Mapping[str, Mapping[str, tuple[np.ndarray, ...]]], path: PathLike) -> None:
    """By region and condition: the times, the mean response and, for a group, its lower and upper bound."""
    charts, conditions = list[Chart](), list(dict.fromkeys(name for own in curves.values() for name in own))
    for region, own in curves.items():
        charts.append(chart := Chart(region, SINCE_ONSET, SIGNAL * (not len(charts) % _CHARTS_A_ROW)))
        chart.rule()
        for name, (times, mean, *bounds) in own.items():
            number = conditions.index(name)
            if bounds:
                chart.band(times, bounds[0], bounds[1], nth_colour(number))
            chart.line(
                times, mean, nth_colour(number), name * (len(charts) == 1), dashed=number >= len(COLOURS)
            )
    rows = [charts[start : start + _CHARTS_A_ROW] for start in range(0, len(charts), _CHARTS_A_ROW)]
    draw_charts(rows, [260] * len(rows), path, same_y=True)
