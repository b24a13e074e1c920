"""The MCMC registration's traces, histograms and summary."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from commissure.anat.posterior import NAMES, Posterior
from commissure.report import references
from commissure.report.figures import new_figure, save_figure
from commissure.report.sections import Block, figure, methods, section, table


def posterior_section(
    posterior: Posterior,
    summary: Mapping[str, np.ndarray],
    picture: Path,
    summary_file: Path,
    draws_file: Path,
) -> Block:
    chains, draws, _ = posterior.draws.shape
    plot, axes = new_figure(4, 4, size=(10, 6.5), width_ratios=[3, 1, 3, 1])
    for index, (trace, histogram) in enumerate(axes.reshape(-1, 2)):
        values = posterior.draws[..., index]
        trace.plot(values.T, linewidth=0.4, alpha=0.7, rasterized=True)
        trace.set_title(NAMES[index], loc="left")
        trace.ticklabel_format(useOffset=False)
        histogram.hist(values.ravel(), 30, orientation="horizontal", histtype="stepfilled", color="0.6")
        histogram.axhline(posterior.mode[index], color="black", linewidth=0.8)
        histogram.set_ylim(trace.get_ylim())
        histogram.set_axis_off()
    save_figure(plot, picture)
    return section(
        "Posterior of the registration",
        table(
            summary,
            "Millimetres and degrees in the scan's world coordinates, with 95% intervals.",
            data=summary_file,
        ),
        figure(picture, "Each chain's draws, and their histogram with the MAP.", data=draws_file),
        methods(
            f"The registration's posterior was sampled by {chains} Markov chains of {draws:,} draws, with the "
            "likelihood tempered for the correlation between voxels, and checked by R-hat and effective sample "
            "size (Vehtari et al. 2021).",
            references.RHAT,
        ),
    )
