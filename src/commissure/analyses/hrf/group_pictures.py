"""Charts of the group's responses and laterality."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commissure.analyses.hrf.pictures import SIGNAL, SINCE_ONSET
from commissure.analyses.models.groups import Groups, mean_curve
from commissure.io.atomic import PathLike
from commissure.report.charts import Chart, draw_charts
from commissure.report.colours import nth_colour

_MOST_LINES = 100  # of people in one chart
_CHARTS_A_ROW = 2


def draw_group(
    curves: pd.DataFrame, measures: pd.DataFrame, groupings: Mapping[str, Groups], path: PathLike
) -> None:
    """Each person's response, with a column for each time, by each factor; and their measures by the first."""
    times, values, charts = curves.columns.to_numpy(float), curves.to_numpy(), []
    for factor, groups in groupings.items():
        charts.append(chart := Chart(f"By {factor}" if factor else "Response", SINCE_ONSET, SIGNAL))
        chart.rule()
        for number, (name, rows) in enumerate(groups.items()):
            colour, (mean, lower, upper) = nth_colour(number), mean_curve(values[rows])
            for curve in values[rows][:: 1 + len(values) // _MOST_LINES]:
                chart.line(times, curve, colour, width=0.8, opacity=0.3)
            chart.band(times, lower, upper, colour)
            chart.line(times, mean, colour, f"{name} ({len(rows)})", width=2.8)
    first = next(iter(groupings.values()))
    others = [Chart(title, names=list(first)) for title in measures]
    for chart, title in zip(others, measures, strict=True):
        for number, rows in enumerate(first.values()):
            _people(chart, number, measures[title].to_numpy()[rows])
    upper_rows = [charts[start : start + _CHARTS_A_ROW] for start in range(0, len(charts), _CHARTS_A_ROW)]
    draw_charts([*upper_rows, others], [300] * len(upper_rows) + [240], path)


def draw_laterality(indices: Mapping[str, np.ndarray], path: PathLike) -> None:
    """Each visit's index as a point, by contrast."""
    chart = Chart("Laterality of the hemispheres", y_label="← left · index · right →", names=list(indices))
    chart.rule()
    chart.include(-1, 1)
    for number, (name, values) in enumerate(indices.items()):
        _people(chart, number, values, name)
    draw_charts([[chart]], [300], path)


def _people(chart: Chart, number: int, values: np.ndarray, label: str = "") -> None:
    chart.dots(number + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1], values, nth_colour(number), label)
    chart.line([number - 0.35, number + 0.35], [values.mean()] * 2, "#000")
