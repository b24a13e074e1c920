"""The MCMC registration's traces, histograms and summary."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from commissure.anat.posterior import NAMES, Posterior
from commissure.report import references
from commissure.report.charts import Chart, draw_charts
from commissure.report.colours import nth_colour
from commissure.report.sections import Block, figure, methods, section, table

_MOST_SHOWN = 400
_TITLES = {
    "ac_x": "AC, x (mm)",
    "ac_y": "AC, y (mm)",
    "ac_z": "AC, z (mm)",
    "pitch": "Pitch (°)",
    "roll": "Roll (°)",
    "yaw": "Yaw (°)",
    "acpc_mm": "AC-PC distance (mm)",
    "lambda": "Laplace rate λ",
}


def posterior_section(
    posterior: Posterior,
    summary: Mapping[str, np.ndarray],
    picture: Path,
    summary_file: Path,
    draws_file: Path,
) -> Block:
    chains, draws, _ = posterior.draws.shape
    step, charts = -(-draws // _MOST_SHOWN), list[Chart]()
    for index, name in enumerate(NAMES):
        values = posterior.draws[..., index]
        trace = Chart(_TITLES[name], "Draw", share=2, whole=True)
        histogram = Chart("", "% of draws")
        edges = np.histogram_bin_edges(values, 20)
        for number, chain in enumerate(values):
            trace.line(
                np.arange(0, draws, step) + 1, chain[::step], nth_colour(number), width=0.6, opacity=0.7
            )
            shares = 100 * np.histogram(chain, edges)[0] / draws
            histogram.line(np.r_[0, shares.repeat(2), 0], edges.repeat(2), nth_colour(number), width=1)
        for chart in trace, histogram:
            chart.include(edges[0], edges[-1])
            chart.rule(posterior.mode[index], "#000", dashed=True)
        charts += trace, histogram
    rows = [charts[start : start + 4] for start in range(0, len(charts), 4)]
    draw_charts(rows, [190] * len(rows), picture)
    thinned = f" The traces show one draw in {step}." if step > 1 else ""
    caption = f"Each chain's draws and histogram, which should overlap. The dashed line is the MAP.{thinned}"
    return section(
        "Posterior of the registration",
        table(
            summary,
            "Millimetres and degrees in the scan's world coordinates, with 95% intervals.",
            data=summary_file,
        ),
        figure(picture, caption, data=draws_file),
        methods(
            f"The registration's posterior was sampled by {chains} Markov chains of {draws:,} draws, with the "
            "likelihood tempered for the correlation between voxels, and checked by R-hat and effective sample "
            "size (Vehtari et al. 2021).",
            references.RHAT,
        ),
    )
