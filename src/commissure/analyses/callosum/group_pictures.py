"""The group's profiles of callosal thickness, in pictures and words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.analyses.models.groups import Groups
from commissure.analyses.models.plots import draw_curves
from commissure.analyses.models.words import estimate_words, slope_unit, term_words, with_interval
from commissure.report.colours import COLOURS
from commissure.report.figures import new_figure
from commissure.report.sections import Block, finding
from commissure.stats.design import Design


def plot_thickness(
    positions: np.ndarray,
    profiles: np.ndarray,
    groupings: Mapping[str, Groups],
    tests: pd.DataFrame | None,
    alpha: float,
) -> Figure:
    """Everyone's profile with the means by each factor, above the tests. The front is on the right, as in sections."""
    rows = len(groupings) + (tests is not None)
    figure, axes = new_figure(rows, size=(9, 1 + 2.3 * rows), sharex=True, squeeze=False)
    lower = axes[-1, 0]
    for panel, (factor, groups) in zip(axes[:, 0], groupings.items(), strict=False):
        draw_curves(panel, positions, profiles, groups, each=True)
        panel.set(title=factor and f"By {factor}", ylabel="Thickness (mm)", ylim=(0, None))
        panel.legend(loc="upper center", ncols=4)
    if tests is not None:
        lower.set_prop_cycle(color=COLOURS[::-1])
        for term, part in tests.groupby("term", sort=False):
            lower.plot(part["position"], part["statistic"], label=f"{term} ({part['test'].iloc[0]})")
        passing = tests[tests["p_fwe"] <= alpha]
        lower.plot(passing["position"], passing["statistic"], "k.")
        lower.axhline(0, color="#999999", lw=0.6)
        lower.set_ylabel("t or F")
        lower.legend(ncols=4)
    lower.set(
        xlim=(100, 0),
        xlabel="posterior (splenium)   ←   % of the centre line from the front   →   anterior (genu)",
    )
    return figure


def thickness_findings(tests: pd.DataFrame, design: Design | None, alpha: float, picture: str) -> list[Block]:
    found = []
    for term, part in tests.dropna(subset="statistic").groupby("term", sort=False):
        best, name = part.loc[part["statistic"].abs().idxmax()], term_words(str(term), design)
        unit = slope_unit(str(term), design) if design else ""
        if best["p_fwe"] <= alpha:
            size = estimate_words(
                with_interval(part).assign(p_adjusted=part["p_fwe"]).loc[best.name], "mm", unit
            )
            words = (
                f"Callosal thickness differs with {name}, most clearly {best['position']}% of the way from the "
                f"front ({size}, corrected for all positions but not for other terms)."
            )
        else:
            words = f"Callosal thickness shows no clear effect of {name} at any position."
        found.append(finding(words, picture, null=best["p_fwe"] > alpha))
    return found
