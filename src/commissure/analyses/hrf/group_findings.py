"""What the report says of the group's responses, regions and laterality."""

import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.effect_findings import UNITS, effect_findings
from commissure.analyses.hrf.group import SHAPE, Responses
from commissure.analyses.hrf.group_tests import Means
from commissure.analyses.hrf.pictures import draw_group, draw_laterality, draw_regions
from commissure.analyses.hrf.region_findings import DRAWN_REGIONS, by_region
from commissure.analyses.hrf.regions import HEMISPHERES
from commissure.analyses.models.analysis import Analysis
from commissure.report.sections import Block, figure, finding, methods, note, section

_MOST_NAMED = 5


def responses_section(analysis: Analysis, found: Responses, means: Means) -> Block:
    folder, table = analysis.folder, analysis.covariates.table
    visits, curves = found.by_visit(found.measures), found.by_visit(found.curves)
    groups = table["group"].astype(object).fillna("n/a") if "group" in table else ["All"] * len(visits)
    measures = {f"{name.capitalize()} ({UNITS[name].strip()})": visits[name] for name in SHAPE}
    draw_group(
        curves.columns.to_numpy(float),
        curves.to_numpy(),
        measures,
        list(groups),
        folder.place(names.RESPONSES_FIGURE),
    )
    caption = f"Each person's response, from {len(found.runs)} runs in all, measured {found.how}."
    people = f"{len(set(analysis.covariates.owners))} people"
    return section(
        f"{analysis.title}: curves and trials",
        figure(
            folder.link(names.RESPONSES_FIGURE),
            caption,
            data=[folder.link(names.RESPONSES), folder.link(names.RUNS)],
        ),
        *means.blocks(folder, "One-sample t tests of the trends, and of the differences between conditions."),
        *effect_findings(
            means.table, f"{analysis.title}, from trial to trial", people, analysis.options.alpha
        ),
        *map(note, found.notes),
        methods(
            f"Each run's response was measured {found.how}, and runs were averaged by their numbers of trials."
        ),
    )


def region_section(analysis: Analysis, curves: pd.DataFrame, means: Means, notes: list[str]) -> Block:
    """`curves` has the group's mean response, with its lower and upper bound."""
    folder = analysis.folder
    draw_regions(by_region(curves, "mean", "lower", "upper"), folder.place(names.CURVES_FIGURE))
    caption = f"The mean response to each condition with its pointwise 95% interval, in up to {DRAWN_REGIONS} regions."
    return section(
        f"{analysis.title}: means",
        _passing(analysis, means, "differs from zero", "%"),
        figure(
            folder.link(names.CURVES_FIGURE),
            caption,
            data=[folder.link(names.CURVES), folder.link(names.EFFECTS)],
        ),
        *means.blocks(folder, "Mean effects in percent, and their one-sample tests."),
        *map(note, notes),
        methods(
            "Effects were averaged within each region, and tested with Holm's adjustment over regions and contrasts."
        ),
    )


def laterality_section(analysis: Analysis, indices: pd.DataFrame, means: Means, notes: list[str]) -> Block:
    folder, whole = analysis.folder, indices[indices["region"] == HEMISPHERES].dropna(subset="index")
    blocks = []
    if len(whole):
        by_contrast = {
            str(label): rows["index"].to_numpy() for label, rows in whole.groupby("contrast", sort=False)
        }
        draw_laterality(by_contrast, folder.place(names.INDICES_FIGURE))
        blocks.append(
            figure(
                folder.link(names.INDICES_FIGURE), "Each point is a visit.", data=folder.link(names.INDICES)
            )
        )
    return section(
        f"{analysis.title}: means",
        _passing(analysis, means, "leans to one side (right is positive)", ""),
        *blocks,
        *means.blocks(folder, "Mean indices, from −1 (left) to 1 (right), and their one-sample tests."),
        *map(note, notes),
    )


def _passing(analysis: Analysis, means: Means, claim: str, unit: str) -> Block:
    if means.table.empty:
        return note("Nothing was tested.")
    passed = means.table[means.table["p_adjusted"] <= analysis.options.alpha].sort_values("p")
    named = [
        f"{row.response} ({row.estimate:+.2g}{unit}, "
        f"95% interval {row.lower:.2g} to {row.upper:.2g}, p = {row.p_adjusted:.2g})"
        for row in passed.head(_MOST_NAMED).itertuples()
    ]
    more = f"; and {len(passed) - _MOST_NAMED} more" * (len(passed) > _MOST_NAMED)
    outcome = (
        f"the mean {claim} for {'; '.join(named)}{more}" if named else "no mean differs clearly from zero"
    )
    return finding(f"{analysis.title}, adjusted for {len(means.table)} tests: {outcome}.")
