"""Plots of a model beside its data: adjusted means, slopes, and each person's course."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Folder, file_labels
from commissure.io.tables.participants import session_columns
from commissure.report.colours import nth_colour
from commissure.report.figures import new_figure, save_figure
from commissure.report.sections import Block, figure
from commissure.stats.design import Design
from commissure.stats.linear import fit_linear
from commissure.stats.marginal import weights_at

_MOST_PANELS, _MOST_FIGURES = 4, 5  # a row of panels fits the page, and a few rows a reader's patience
_MOST_COLOURS = 6
_LINE_POINTS = 25
_MANY_ROWS = 500  # beyond which points are drawn as pixels, to keep the page small
_JITTER, _DODGE = 0.06, 0.5  # in units of the distance between levels


@dataclass(frozen=True)
class _Response:
    """One response, among the rows that have it."""

    design: Design
    values: np.ndarray
    predict: Callable[[np.ndarray], tuple[float, float, float]]  # from weights to a mean and its interval
    residuals: np.ndarray


def model_figures(
    design: Design, responses: pd.DataFrame, folder: Folder, data: str, caveat: str = ""
) -> list[Block]:
    """A figure for each of the first variables, with a panel for each of the first responses."""
    shown = {name: _fit(design, responses[name].to_numpy(float)) for name in responses.columns[:_MOST_PANELS]}
    if len(responses.columns) > _MOST_PANELS:
        caveat = caveat or f" These are the {_MOST_PANELS} responses with the least p."
    plots = list(_plots(design))[:_MOST_FIGURES] if shown else []
    blocks = []
    for label, (_, caption, draw) in zip(file_labels(title for title, *_ in plots), plots, strict=True):
        plot, axes = new_figure(1, len(shown), size=(min(10, 1.5 + 3 * len(shown)), 2.8), squeeze=False)
        for panel, (name, response) in zip(axes[0], shown.items(), strict=True):
            draw(panel, response)
            panel.set_ylabel(_with_unit(name, design))
        if handles := axes[0, 0].get_legend_handles_labels()[0]:
            plot.legend(handles=handles, loc="outside upper center", ncols=_MOST_COLOURS)
        save_figure(plot, folder.place(file := names.PLOT.format(name=label)))
        blocks.append(figure(folder.link(file), caption + caveat, data=folder.link(data)))
    return blocks


def _plots(design: Design) -> Iterator[tuple[str, str, Callable[[Axes, _Response], None]]]:
    read = [column for parts in design.parts for part in parts for column in part.reads or [part.name]]
    variables = list(dict.fromkeys(read))
    changing = []
    if design.people is not None:
        counts = design.covariates[variables].groupby(design.people).nunique()
        changing = list(counts.columns[(counts > 1).any()])
    if changing:
        time = (session_columns(design.covariates[changing]) or changing)[0]
        steady = [name for name in variables if name not in changing]
        caption = f"Each person's course over {time}, and the model's adjusted means with 95% intervals."
        yield "courses", caption, partial(_draw, name=time, by=_colouring(design, time, steady), courses=True)
    for name in variables:
        partners = [part.name for parts in design.parts if _involves(parts, name) for part in parts]
        caption = f"Adjusted means by {name}, with 95% intervals. Points are adjusted for the other terms."
        yield f"by {name}", caption, partial(_draw, name=name, by=_colouring(design, name, partners))


def _involves(parts: tuple, name: str) -> bool:
    return any(name == part.name or name in part.reads for part in parts)


def _colouring(design: Design, name: str, candidates: list[str]) -> str | None:
    factors = [
        one for one in candidates if one != name and 0 < len(design.levels.get(one, ())) <= _MOST_COLOURS
    ]
    return factors[0] if factors else None


def _fit(design: Design, values: np.ndarray) -> _Response:
    present = np.isfinite(values)
    design, values = (design if present.all() else design.refit(design.formula, present)), values[present]
    fit = fit_linear(design, values)

    def predict(weights: np.ndarray) -> tuple[float, float, float]:
        if not (weights.any() and np.isfinite(weights).all()):
            return np.nan, np.nan, np.nan
        test = fit.t_test(weights)
        lower, upper = test.interval()
        return test.estimate[0], lower[0], upper[0]

    return _Response(design, values, predict, values - design.matrix @ fit.coefficients[:, 0])


def _draw(panel: Axes, response: _Response, *, name: str, by: str | None, courses: bool = False) -> None:
    design, is_factor = response.design, name in response.design.levels
    if is_factor:
        places = design.factor(name).cat.codes.to_numpy(float)
        grid = np.arange(len(design.levels[name]), dtype=float)
        labels = [design.glossary.meaning(name, level) for level in design.levels[name]]
        panel.set_xticks(grid, labels, rotation=45 * (sum(map(len, labels)) > 24))
        panel.set_xlim(-0.5, len(grid) - 0.5)
    else:
        places = design.covariates[name].to_numpy(float)
        grid = np.linspace(places.min(), places.max(), _LINE_POINTS)
    levels = design.levels[by] if by else ("",)
    for number, level in enumerate(levels):
        rows = (design.factor(by) == level).to_numpy() if by else np.ones(len(places), bool)
        held: dict[str, str | float] = {by: level} if by else {}
        settings = design.levels[name] if is_factor else grid
        mean, lower, upper = np.transpose(
            [response.predict(weights_at(design, held | {name: at})) for at in settings]
        )
        colour, many = nth_colour(number), len(places) > _MANY_ROWS
        label = f"{by} {design.glossary.meaning(by, level)}" if by else None
        shift = _DODGE * (number - (len(levels) - 1) / 2) / len(levels) * is_factor
        x = places[rows] + shift
        if courses:
            assert design.people is not None
            points = pd.DataFrame({"x": x, "y": response.values[rows]}).groupby(design.people[rows])
            lines = [own.sort_values("x").to_numpy() for _, own in points]
            panel.add_collection(
                LineCollection(lines, colors=colour, linewidths=0.5, alpha=0.4, rasterized=many)
            )
            y = response.values[rows]
        else:
            y = np.interp(places[rows], grid, mean) + response.residuals[rows]
            x = x + is_factor * np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(x))
        panel.plot(x, y, ".", color=colour, ms=4, alpha=0.4, mew=0, rasterized=many)
        if is_factor:
            margins = [mean - lower, upper - mean]
            panel.errorbar(
                grid + shift,
                mean,
                margins,
                fmt="o-" if courses else "o",
                color=colour,
                capsize=4,
                label=label,
            )
        else:
            panel.plot(grid, mean, color=colour, lw=2, label=label)
            panel.fill_between(grid, lower, upper, color=colour, alpha=0.2, lw=0)
    panel.set_xlabel(_with_unit(name, design))


def _with_unit(name: str, design: Design) -> str:
    return f"{name} ({design.glossary.units[name]})" if name in design.glossary.units else name
