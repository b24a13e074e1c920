"""The group's profiles of callosal thickness, in pictures and words."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from commissure.analyses.models.words import slope_unit, term_words
from commissure.analyses.shape.pictures import Groups
from commissure.report.colours import COLOURS, nth_colour
from commissure.report.figures import new_figure
from commissure.report.sections import Block, finding
from commissure.stats.design import Design


def plot_thickness(
    positions: np.ndarray, profiles: np.ndarray, groups: Groups, tests: pd.DataFrame | None, alpha: float
) -> Figure:
    """Everyone's profile with the groups' means, above the tests. The front is on the right, as in sections."""
    rows = 1 if tests is None else 2
    figure, axes = new_figure(rows, size=(9, 1 + 2.3 * rows), sharex=True, squeeze=False)
    upper, lower = axes[0, 0], axes[-1, 0]
    for number, (name, members) in enumerate(groups.items()):
        colour, own = nth_colour(number), profiles[members]
        upper.plot(positions, own.T, color=colour, lw=0.5, alpha=0.3)
        upper.plot(positions, mean := own.mean(axis=0), color=colour, lw=2, label=f"{name} ({len(own)})")
        if len(own) > 2:
            margin = special.stdtrit(len(own) - 1, 0.975) * own.std(axis=0, ddof=1) / np.sqrt(len(own))
            upper.fill_between(positions, mean - margin, mean + margin, color=colour, alpha=0.2, lw=0)
    upper.set(ylabel="Thickness (mm)", ylim=(0, None))
    upper.legend(loc="upper center", ncols=4)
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


def thickness_findings(tests: pd.DataFrame, design: Design | None, alpha: float) -> list[Block]:
    found = []
    for term, part in tests.dropna(subset="statistic").groupby("term", sort=False):
        best, name = part.loc[part["statistic"].abs().idxmax()], term_words(str(term), design)
        unit = slope_unit(str(term), design) if design else ""
        if best["p_fwe"] <= alpha:
            size = f"{best['estimate']:+.2g} mm{unit}, " if best["test"] == "t" else ""
            found.append(
                finding(
                    f"Callosal thickness differs with {name}, most clearly {best['position']}% of the way from the "
                    f"front ({size}p = {best['p_fwe']:.2g}, corrected for all positions but not for other terms)."
                )
            )
        else:
            found.append(finding(f"Callosal thickness shows no clear effect of {name} at any position."))
    return found
