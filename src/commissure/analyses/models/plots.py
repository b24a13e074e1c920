"""Plots of a model beside its data: adjusted means, slopes, and each person's course."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Folder, file_labels
from commissure.analyses.models.groups import Groups, mean_curve
from commissure.analyses.models.labels import label_of, words_of
from commissure.analyses.models.words import level_words
from commissure.io.tables.participants import session_columns
from commissure.report.colours import COLOURS, nth_colour
from commissure.report.figures import panel_grid, save_figure
from commissure.report.sections import Block, figure
from commissure.stats.design import Design, Hypothesis
from commissure.stats.linear import fit_linear
from commissure.stats.marginal import weights_at

_USUAL_PANELS, _MOST_PANELS = 4, 12  # a row fits the page, and a few rows a reader's patience
_MOST_COLOURS = 6
_LINE_POINTS = 25
_MANY_ROWS = 100  # beyond which points are drawn as pixels, to keep the page small
_JITTER, _DODGE = 0.09, 0.5  # in units of the distance between levels
_NO_WEIGHT = 1e-9  # a comparison of models leaves rounding errors on the columns that they share
# Means must show among many points.
_MEANS: dict[str, Any] = {"capsize": 5, "ecolor": "black", "mec": "black", "zorder": 3}
_LABEL_LETTERS = 28  # in a line along a panel's side


@dataclass(frozen=True)
class _Response:
    """One response, among the rows that have it."""

    design: Design
    values: np.ndarray
    predict: Callable[[np.ndarray], tuple[float, float, float]]  # from weights to a mean and its interval
    residuals: np.ndarray


@dataclass(frozen=True)
class _View:
    """The responses against the variable `name`, in a colour for each level of `by`. Without a name, their mean."""

    name: str | None = None
    by: str | None = None
    courses: bool = False
    zero: bool = False  # whether that level is marked


@dataclass
class ModelPlots:
    """Findings ask for the plots that show them, and then `draw` draws those.

    `responses` has the design's rows, and its most notable columns first. `data` names the file of their tests.
    """

    design: Design
    responses: pd.DataFrame
    folder: Folder
    data: str
    prefix: str = ""  # of the files' names, where several sets of plots share a folder
    same_scale: bool = False
    _asked: dict[_View, list[str]] = field(default_factory=dict, init=False)

    def of_mean(self, named: Iterable[str] = (), *, against_zero: bool = True) -> str:
        """The link to a plot of the means, which has a panel for each of the `named` responses."""
        return self._ask(_View(zero=against_zero), named)

    def of_variable(self, name: str, named: Iterable[str] = ()) -> str:
        return self._ask(self._usual(name), named)

    def of_test(self, hypothesis: Hypothesis, named: Iterable[str] = ()) -> str:
        """A slope is shown along its quantity, and an interaction in the colours of its factor."""
        weighted = np.flatnonzero(np.abs(self.design.contrast(hypothesis)).max(axis=0) > _NO_WEIGHT)
        variables = sorted(self._variables(weighted), key=self.design.levels.__contains__)
        if not variables:
            return self.of_mean(named)
        name, *others = variables
        return self._ask(_View(name, self._colouring(name, others) or self._usual(name).by), named)

    def of_model(self) -> None:
        """Ask for each person's course, if there are visits, and for a plot by each variable."""
        design, variables = self.design, self._variables(range(len(self.design.parts)))
        if design.people is not None:
            counts = design.covariates[variables].groupby(design.people).nunique()
            if changing := list(counts.columns[(counts > 1).any()]):
                time = (session_columns(design.covariates[changing]) or changing)[0]
                steady = [name for name in variables if name not in changing]
                self._ask(_View(time, self._colouring(time, steady), courses=True), ())
        for name in variables:
            self.of_variable(name)

    def draw(self, caveat: str = "") -> list[Block]:
        blocks, fitted = [], dict[str, _Response]()
        for view, named in self._asked.items() if len(self.responses.columns) else ():
            ranked = list(dict.fromkeys([*named, *self.responses]))
            shown = ranked[: np.clip(len(set(named)), _USUAL_PANELS, _MOST_PANELS)]
            plot, panels = panel_grid(len(shown), sharey=self.same_scale)
            for panel, name in zip(panels, shown, strict=True):
                if name not in fitted:
                    fitted[name] = _fit(self.design, self.responses[name].to_numpy(float))
                if view.name is None:
                    _draw_mean(panel, fitted[name])
                else:
                    _draw(panel, fitted[name], view.name, view.by, courses=view.courses)
                if view.zero:
                    panel.axhline(0, color="0.5", linewidth=0.6)
                panel.set_ylabel(textwrap.fill(label_of(name, self.design.glossary), _LABEL_LETTERS))
            if handles := panels[0].get_legend_handles_labels()[0]:
                title = words_of(str(view.by), self.design.glossary)
                plot.legend(handles=handles, title=title, loc="outside right upper")
            save_figure(plot, self.folder.place(file := self._file(view)))
            chosen = f" These are {len(shown)} of {len(ranked)} responses, chosen for their p."
            caption = self._caption(view) + (caveat or chosen * (len(shown) < len(ranked)))
            blocks.append(figure(self.folder.link(file), caption, data=self.folder.link(self.data)))
        return blocks

    def _ask(self, view: _View, named: Iterable[str]) -> str:
        self._asked.setdefault(view, []).extend(named)
        return self.folder.link(self._file(view))

    def _file(self, view: _View) -> str:
        titles = {one: f"{self.prefix} {self._title(one)}" for one in self._asked}
        return names.PLOT.format(name=dict(zip(titles, file_labels(titles.values()), strict=True))[view])

    def _title(self, view: _View) -> str:
        if view.name is None or view.courses:
            return "courses" if view.courses else "mean"
        return f"by {view.name}" + f" and {view.by}" * (view != self._usual(view.name))

    def _caption(self, view: _View) -> str:
        if view.name is None:
            return "The mean with its 95% interval, beside the values that it is the mean of."
        name = words_of(view.name, self.design.glossary)
        if view.courses:
            return f"Each person's course over {name}, and the model's adjusted means with 95% intervals."
        adjusted = len(self._variables(range(len(self.design.parts)))) > 1 + bool(view.by)
        what = f"The fit against {name}, with its 95% band."
        if view.name in self.design.levels:
            what = f"{'Adjusted means' if adjusted else 'Means'} by {name}, with 95% intervals."
        return what + " Points are adjusted for the other terms." * adjusted

    def _variables(self, columns: Iterable[int]) -> list[str]:
        parts = (part for column in columns for part in self.design.parts[column])
        return list(dict.fromkeys(name for part in parts for name in part.reads or [part.name]))

    def _usual(self, name: str) -> _View:
        """In the colours of the first factor that it interacts with."""
        columns = [n for n in range(len(self.design.parts)) if name in self._variables([n])]
        return _View(name, self._colouring(name, self._variables(columns)))

    def _colouring(self, name: str, candidates: Sequence[str]) -> str | None:
        few = (one for one in candidates if 0 < len(self.design.levels.get(one, ())) <= _MOST_COLOURS)
        return next((one for one in few if one != name), None)


def draw_curves(
    panel: Axes, x: np.ndarray, curves: np.ndarray, groups: Groups, *, each: bool = False
) -> None:
    """Each group's mean curve in its band; with `each`, over its members' own."""
    for number, (name, rows) in enumerate(groups.items()):
        colour, own = nth_colour(number), curves[rows]
        if each:
            lines = [np.c_[x, curve] for curve in own[:: 1 + len(curves) // _MANY_ROWS]]
            panel.add_collection(LineCollection(lines, colors=colour, linewidths=0.4, alpha=0.3))
        mean, lower, upper = mean_curve(own)
        panel.plot(x, mean, color=colour, lw=2, label=f"{name} ({len(own)})")
        panel.fill_between(x, lower, upper, color=colour, alpha=0.2, lw=0)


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


def _draw_mean(panel: Axes, response: _Response) -> None:
    mean, lower, upper = response.predict(response.design.mean_contrast)
    _draw_points(panel, _jitter(len(response.values)), mean + response.residuals, COLOURS[0])
    panel.errorbar(0, mean, [[mean - lower], [upper - mean]], fmt="o", color=COLOURS[0], **_MEANS)
    panel.set(xlim=(-0.5, 0.5), xticks=[])


def _draw(panel: Axes, response: _Response, name: str, by: str | None, *, courses: bool) -> None:
    design, is_factor = response.design, name in response.design.levels
    if is_factor:
        places = design.factor(name).cat.codes.to_numpy(float)
        grid = np.arange(len(design.levels[name]), dtype=float)
        labels = [level_words(name, level, design) for level in design.levels[name]]
        crowded = sum(map(len, labels)) > 20
        panel.set_xticks(grid, labels, rotation=30 * crowded, ha="right" if crowded else "center")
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
        label = level_words(by, level, design) if by else None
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
            x = x + is_factor * _jitter(len(x))
        _draw_points(panel, x, y, colour)
        if is_factor:
            margins = [mean - lower, upper - mean]
            panel.errorbar(
                grid + shift, mean, margins, fmt="o-" if courses else "o", color=colour, label=label, **_MEANS
            )
        else:
            panel.plot(grid, mean, color=colour, lw=2, label=label)
            panel.fill_between(grid, lower, upper, color=colour, alpha=0.2, lw=0)
    panel.set_xlabel(textwrap.fill(label_of(name, design.glossary), _LABEL_LETTERS))


def _draw_points(panel: Axes, x: np.ndarray, y: np.ndarray, colour: str) -> None:
    many = len(x) > _MANY_ROWS
    panel.plot(x, y, "o", color=colour, ms=2.5 if many else 4, alpha=0.45, mew=0, rasterized=many)


def _jitter(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-_JITTER, _JITTER, count)
