"""What the report says of the group's responses, regions and laterality."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.effect_findings import effect_findings
from commissure.analyses.hrf.group import SHAPE, Responses
from commissure.analyses.hrf.group_pictures import draw_group, draw_laterality
from commissure.analyses.hrf.group_regions import mean_curves
from commissure.analyses.hrf.group_tests import Means, main_design
from commissure.analyses.hrf.pictures import draw_regions
from commissure.analyses.hrf.region_findings import DRAWN_REGIONS, Curves, by_region
from commissure.analyses.hrf.regions import HEMISPHERES
from commissure.analyses.hrf.words import UNITS
from commissure.analyses.models.analysis import Analysis, file_labels
from commissure.analyses.models.groups import factor_groups, mean_curve
from commissure.analyses.models.labels import unit_of, words_of
from commissure.analyses.models.words import estimate_words
from commissure.report.headings import spaced
from commissure.report.sections import Block, figure, finding, methods, note, section

_MOST_NAMED = 5


def responses_section(analysis: Analysis, found: Responses, means: Means) -> Block:
    folder, design = analysis.folder, main_design(analysis)
    visits, curves = found.by_visit(found.measures)[list(SHAPE)], found.by_visit(found.curves)
    if design and (groupings := factor_groups(design)):
        visits, curves = design.gather_table(visits), design.gather_table(curves)
    else:
        groupings = {"": {"everyone": np.arange(len(visits))}}
    measures = visits.rename(columns=lambda name: f"{name.capitalize()} ({UNITS[name]})")
    draw_group(curves, measures, groupings, folder.place(names.RESPONSES_FIGURE))
    caption = (
        f"Each person's response, from {len(found.runs)} runs in all, measured {found.how}. Bands are the means' "
        "pointwise 95% intervals."
    )
    people = f"{len(set(analysis.covariates.owners))} people"
    subject, alpha = f"{analysis.title}, from trial to trial", analysis.options.alpha
    trends = effect_findings(means.table, subject, people, means.plots.of_mean, alpha) if means.plots else []
    return section(
        f"{analysis.title}: curves and trials",
        figure(
            folder.link(names.RESPONSES_FIGURE),
            caption,
            data=[folder.link(names.RESPONSES), folder.link(names.RUNS)],
        ),
        *means.blocks("One-sample t tests of the trends, and of the differences between conditions."),
        *trends,
        *map(note, found.notes),
        methods(
            f"Each run's response was measured {found.how}, and runs were averaged by their numbers of trials."
        ),
    )


def region_section(analysis: Analysis, curves: pd.DataFrame, means: Means, notes: list[str]) -> Block:
    """`curves` has each visit's responses."""
    folder = analysis.folder
    draw_regions(by_region(mean_curves(curves), "mean", "lower", "upper"), folder.place(names.CURVES_FIGURE))
    caption = f"The mean response to each condition with its pointwise 95% interval, in up to {DRAWN_REGIONS} regions."
    return section(
        f"{analysis.title}: means",
        _passing(analysis, means, "differs from zero"),
        figure(
            folder.link(names.CURVES_FIGURE),
            caption,
            data=[folder.link(names.CURVES), folder.link(names.EFFECTS)],
        ),
        *_regions_by_factor(analysis, curves),
        *means.blocks("Mean effects, and their one-sample tests."),
        *map(note, notes),
        methods(
            "Effects were averaged within each region, and tested with Holm's adjustment over regions and contrasts."
        ),
    )


def _regions_by_factor(analysis: Analysis, curves: pd.DataFrame) -> list[Block]:
    if not (design := main_design(analysis)):
        return []
    responses = {
        f"{spaced(region)}, {spaced(condition)}": design.gather_table(
            rows.pivot_table("response", "visit", "time").reindex(analysis.covariates.table.index)
        )
        for (region, condition), rows in list(curves.groupby(["region", "condition"], sort=False))[
            :DRAWN_REGIONS
        ]
    }
    blocks, folder, groupings = [], analysis.folder, factor_groups(design)
    for label, (factor, groups) in zip(file_labels(groupings), groupings.items(), strict=True):
        means: Curves = {
            title: {
                level: (own.columns.to_numpy(), *mean_curve(own.to_numpy()[rows]))
                for level, rows in groups.items()
            }
            for title, own in responses.items()
        }
        draw_regions(means, folder.place(file := names.FACTOR_CURVES_FIGURE.format(name=label)))
        caption = (
            f"The mean responses by {factor}, with pointwise 95% intervals, in up to {DRAWN_REGIONS} panels."
        )
        blocks.append(figure(folder.link(file), caption, data=folder.link(names.CURVES)))
    return blocks


def laterality_section(
    analysis: Analysis, indices: pd.DataFrame, contrasts: Mapping[str, str], means: Means, notes: list[str]
) -> Block:
    folder, whole = analysis.folder, indices[indices["region"] == HEMISPHERES].dropna(subset="index")
    blocks = []
    if len(whole):
        by_contrast = {
            contrasts[str(label)]: rows["index"].to_numpy()
            for label, rows in whole.groupby("contrast", sort=False)
        }
        draw_laterality(by_contrast, folder.place(names.INDICES_FIGURE))
        blocks.append(
            figure(
                folder.link(names.INDICES_FIGURE), "Each point is a visit.", data=folder.link(names.INDICES)
            )
        )
    return section(
        f"{analysis.title}: means",
        _passing(analysis, means, "leans to one side (right is positive)"),
        *blocks,
        *means.blocks("Mean indices, from −1 (left) to 1 (right), and their one-sample tests."),
        *map(note, notes),
    )


def _passing(analysis: Analysis, means: Means, claim: str) -> Block:
    if not means.plots:
        return note("Nothing was tested.")
    passed = means.table[means.table["p_adjusted"] <= analysis.options.alpha].sort_values("p")
    glossary, shown = means.plots.design.glossary, passed.head(_MOST_NAMED)
    named = [
        f"{words_of(row.response, glossary)} ({estimate_words(row, unit_of(row.response, glossary))})"
        for _, row in shown.iterrows()
    ]
    more = f"; and {len(passed) - _MOST_NAMED} more" * (len(passed) > _MOST_NAMED)
    outcome = (
        f"the mean {claim} for {'; '.join(named)}{more}" if named else "no mean differs clearly from zero"
    )
    return finding(
        f"{analysis.title}, adjusted for {len(means.table)} tests: {outcome}.",
        means.plots.of_mean(shown["response"]),
        null=passed.empty,
    )
