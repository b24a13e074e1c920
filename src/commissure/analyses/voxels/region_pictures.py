"""The regions' volumes as a table, and their asymmetry as a plot."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import MEAN, Fitting, Folder
from commissure.analyses.models.outputs import MODELS
from commissure.analyses.models.words import term_label
from commissure.analyses.voxels import outputs as names
from commissure.report.colours import COLOURS
from commissure.report.figures import new_figure, save_figure
from commissure.report.headings import spaced
from commissure.report.sections import Block, figure, methods, note, section, table
from commissure.stats.design import INTERCEPT

_MOST_TERMS = 4  # that get a panel each
_ROW_INCHES = 0.15


def opening_section(
    atlas: str, volumes: pd.DataFrame, unpaired: list[str], empty: list[str], folder: Folder
) -> Block:
    people = volumes.groupby(["participant_id", "region"], sort=False).mean(numeric_only=True)
    means = people.groupby("region", sort=False).mean().rename(index=spaced).reset_index()
    left_out = {"with no like region on the other side": unpaired, "with next to no grey matter": empty}
    return section(
        "Grey matter by region",
        *(note(f"Left out, {reason}: {', '.join(which)}.") for reason, which in left_out.items() if which),
        table(
            means, "Means over people. The index is 2(R − L)/(R + L).", data=folder.link(names.REGION_VOLUMES)
        ),
        methods(
            f"Each pair of regions of the atlas {Path(atlas).name} was made symmetric by a vote of its two sides. "
            "Unsmoothed modulated grey matter was summed in each, and gave the index 2(R − L)/(R + L)."
        ),
    )


def region_blocks(fitting: Fitting, tests: pd.DataFrame, alpha: float) -> list[Block]:
    """Each region's estimate and interval, in a panel for each t test."""
    tests = tests[(tests["term"] != INTERCEPT) & tests["estimate"].notna()]
    if not (terms := list(dict.fromkeys(tests["term"]))[:_MOST_TERMS]):
        return []
    order = tests[tests["term"] == terms[0]].sort_values("estimate")["response"]
    size = 3 + 1.8 * len(terms), 1 + _ROW_INCHES * len(order)
    plot, axes = new_figure(1, len(terms), size=size, sharey=True, squeeze=False)
    for panel, term in zip(axes[0], terms, strict=True):
        rows = tests[tests["term"] == term].set_index("response").reindex(order)
        colours, heights = np.where(rows["p_adjusted"] <= alpha, COLOURS[1], "#999999"), np.arange(len(rows))
        panel.axvline(0, color="black", linewidth=0.6)
        panel.hlines(heights, rows["lower"], rows["upper"], colours, linewidth=1)
        panel.scatter(rows["estimate"], heights, 12, colours)
        panel.set(
            title="Mean index" if term == MEAN else textwrap.fill(term_label(term, fitting.design), 24),
            xlabel="← left · right →",
            ylim=(-1, len(rows)),
        )
        panel.locator_params(axis="x", nbins=4)
    axes[0, 0].set_yticks(range(len(order)), order.map(spaced), fontsize=7)
    folder = fitting.folder
    save_figure(plot, folder.place(names.REGION_FIGURE))
    caption = (
        f"Estimates with 95% intervals. Orange passes p ≤ {alpha:g} after Holm's adjustment for the regions. "
        f"{names.SIDE_MODELS} tests each side's volume, to tell which one changed."
    )
    return [
        figure(
            folder.link(names.REGION_FIGURE),
            caption,
            data=[folder.link(MODELS), folder.link(names.SIDE_MODELS)],
        )
    ]
