"""The report's section on the tests of a model's terms on shape."""

from posixpath import relpath

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import FULL, Folder
from commissure.analyses.models.findings import describe, shuffle_words
from commissure.analyses.models.labels import words_of
from commissure.analyses.models.plots import ModelPlots
from commissure.analyses.models.words import (
    level_words,
    main_effect_words,
    pair_words,
    term_label,
    term_words,
    worded,
)
from commissure.analyses.shape import outputs
from commissure.analyses.shape import pictures as plots
from commissure.analyses.shape.diagnostics import plot_landmark_tests
from commissure.analyses.shape.pictures import draw
from commissure.analyses.shape.stored import links
from commissure.analyses.shape.study import ShapeStudy
from commissure.analyses.shape.terms import TermResults, strongest_offset
from commissure.io.tables.oddities import some
from commissure.report import references
from commissure.report.headings import spaced
from commissure.report.sections import Block, finding, methods, note, section, table
from commissure.stats.design import Design

_MAGNIFIED = 3  # as in Bookstein's figure 10
_MOST_GRIDS = 15  # every pair of six groups
_WARPS = 4  # of the largest scales, which with the uniform part and their sum fill two rows
_COMPONENTS = 3  # whose scores show the specimens beside each test
_VISIBLE = 0.15  # of the mean's size, to which a partial warp is magnified at most


def term_section(study: ShapeStudy, results: TermResults, folder: Folder, below: str = "") -> Block:
    """The model's results lie `below` the folder of the sample's."""
    design = study.design
    assert design
    caption = (
        "Each term is adjusted for the others. Report the permutation p; the tabulated one is an approximation. "
        "The nested and δ tests are corrected for their search, but no test for the others."
    )
    distance = " on Mahalanobis distances" * (study.metric is not None)
    allowed = "" if design.is_textbook else " Both divided by the CR2 sandwich (Pustejovsky and Tipton 2018)."
    words = (
        f"The fits were analysed by the linear model '{design.formula}', with Goodall's F{distance} and Hotelling's "
        f"T².{allowed} Their p, and those of the searches of Bookstein (1997), came from "
        f"{shuffle_words(design, study.permutations)}."
    )
    cited = [references.BOOKSTEIN, references.PERMUTATION, *[references.SANDWICH] * bool(allowed)]
    notes = [*design.notes, *results.cautions]
    if study.model and study.model.alternative != "two-sided":
        notes.append("A change of shape has no one side, so the model's `alternative` does not apply to it.")
    components = study.components
    scores = pd.DataFrame(components.scores[design.rows], columns=components.names).iloc[:, :_COMPONENTS]
    own, data = folder / below, relpath(outputs.TABLE.format(name="scores"), below or ".")
    points = ModelPlots(design, scores.add_suffix(" score"), own, data, "shape")
    effects = _effects(study, results, own)
    grids = [block["path"] for block in effects[:1]]
    overall = _overall(study, design, results, points, grids)
    pairs = _pairs(study, design, results.pairs, points, grids)
    regions = _regions(study, design, results, points, grids)
    return section(
        f"{study.title}: tests",
        describe(design, study.noun),
        *map(note, notes),
        *overall,
        table(worded(results.tests, design), caption, data=links(own, "tests")),
        *pairs,
        *regions,
        *effects,
        *points.draw(" These are the leading components, and the tests are of all."),
        *_local(study, design, results, own),
        *_classification(study, design, results, own),
        methods(words, *cited),
    )


def _name(study: ShapeStudy, design: Design, term: str) -> str:
    if study.model and study.model.reduced and term == FULL:
        return f"what '{design.formula}' adds to '{study.model.reduced}'"
    return term_words(study.model.contrasts.get(term, term) if study.model else term, design).rstrip(",")


def _overall(
    study: ShapeStudy, design: Design, results: TermResults, points: ModelPlots, grids: list[str]
) -> list[Block]:
    blocks = []
    for term, result in results.overall.items():
        test = result.goodall
        verdict = "differs with" if test.p_permutation <= study.alpha else "shows no clear effect of"
        words = (
            f"{study.title} {verdict} {_name(study, design, term)}: {'weighted ' * (study.metric is not None)}"
            f"Goodall's F = {test.f:.2f}, permutation p = {test.p_permutation:.2g}, {result.r2:.1%} of the variation."
        )
        pictures = *grids, points.of_test(results.hypotheses[term])
        blocks.append(
            finding(
                f"{words} This is not corrected for the number of terms.",
                *pictures,
                null=test.p_permutation > study.alpha,
            )
        )
    return blocks


def _pairs(
    study: ShapeStudy, design: Design, pairs: pd.DataFrame, points: ModelPlots, grids: list[str]
) -> list[Block]:
    if not len(pairs):
        return []
    blocks, is_main = [], pairs["level"].isna()
    for row in pairs[is_main].itertuples():
        verdict = "shows" if row.p_permutation <= study.alpha else "does not clearly show"
        blocks.append(
            finding(
                f"{study.title} {verdict} {main_effect_words(row.factor, design)} (p = {row.p_permutation:.2g}).",
                points.of_variable(row.factor),
                null=row.p_permutation > study.alpha,
            )
        )
    for factor, rows in pairs[~is_main].groupby("factor", sort=False):
        listed: dict[bool, list[str]] = {True: [], False: []}
        for row in rows.itertuples():
            words = f"{pair_words(factor, row.level, row.against, design)}, p = {row.p_adjusted:.2g}"
            listed[row.p_adjusted <= study.alpha].append(words)
        parts = [
            f"{verb} {'; '.join(listed[key])}"
            for key, verb in ((True, "differs for"), (False, "does not clearly differ for"))
            if listed[key]
        ]
        blocks.append(
            finding(
                f"{study.title} {'. It '.join(parts)}. Each p is adjusted for the number of pairs.",
                *grids,
                points.of_variable(factor),
                null=not listed[True],
            )
        )
    caption = "Pairs of levels, with the distance between their adjusted means. A row without levels is a main effect."
    return [*blocks, table(worded(pairs, design), caption, data=links(points.folder, "pairs"))]


def _regions(
    study: ShapeStudy, design: Design, results: TermResults, points: ModelPlots, grids: list[str]
) -> list[Block]:
    if not len(regions := results.regions):
        return []
    blocks = []
    for term, rows in regions[regions["p_adjusted"] <= study.alpha].groupby("term", sort=False):
        listed = some(f"{spaced(row.region)} (p = {row.p_adjusted:.2g})" for row in rows.itertuples())
        words = f"{_name(study, design, term)} changes the shape of the region {listed}"
        pictures = grids or [points.of_test(results.hypotheses[term])]
        blocks.append(finding(f"{study.title}: {words}, adjusted for the number of regions.", *pictures))
    caption = (
        "Each region, fitted by itself. The adjusted p is Holm's over the regions; choose them in advance."
    )
    return [*blocks, table(worded(regions, design), caption, data=links(points.folder, "regions"))]


def _effects(study: ShapeStudy, results: TermResults, folder: Folder) -> list[Block]:
    if not (warps := study.warps):
        return []
    mean = study.shapes.mean
    effects = {term_label(name, study.design): change for name, change in results.effects.items()}
    shown = {name: _MAGNIFIED * change for name, change in list(effects.items())[:_MOST_GRIDS]}
    caption = f"Each effect as a deformation of the mean, magnified {_MAGNIFIED} times."
    blocks = [draw(folder, plots.plot_grids(mean, shown, study.paths, study.axes), "effects", caption)]

    name, change = next(iter(effects.items()))
    uniform = np.tensordot(warps.uniform_scores(change[None])[0], warps.uniform, 1)
    parts = {"Uniform": uniform}
    for number, (warp, score) in enumerate(
        zip(warps.principal[:_WARPS], warps.scores(change), strict=False), 1
    ):
        parts[f"Partial warp {number}"] = np.outer(warp, score)
    parts["Their sum"] = np.sum(list(parts.values()), axis=0)
    times = int(
        np.clip(_VISIBLE * np.linalg.norm(mean) / np.linalg.norm(parts["Their sum"]), 1, 10 * _MAGNIFIED)
    )
    plot = plots.plot_grids(
        mean, {title: times * part for title, part in parts.items()}, study.paths, study.axes
    )
    caption = f"The effect of {name}, split into its largest scales and magnified {times} times."
    return [*blocks, draw(folder, plot, "partial_warps", caption, "effects")]


def _local(study: ShapeStudy, design: Design, results: TermResults, folder: Folder) -> list[Block]:
    """The δ-filter on outlines, and else each landmark's T²."""
    blocks, where = [], (study.shapes.mean, study.labels, study.paths, study.axes, study.alpha)
    for number, (term, hypothesis) in enumerate(results.hypotheses.items(), 1):
        name, signed = _name(study, design, term), design.is_signed(hypothesis)
        if (delta := results.delta.get(term)) is not None:
            what = f"{name}. Positive t is outwards" if signed else f"{name}, as F"
            caption = f"The δ-filter for {what}; black marks pass the corrected threshold."
            blocks.append(
                picture := draw(folder, plots.plot_delta(delta, *where), f"delta{number}", caption, "delta")
            )
            best, place = strongest_offset(study, delta)
            if best["p_corrected"] <= study.alpha:
                way = "" if not signed else "outwards, " if best["statistic"] > 0 else "inwards, "
                words = f"the strongest local effect of {name} is at {place}"
                words += f" ({way}corrected p = {best['p_corrected']:.2g})"
                blocks.append(finding(f"{study.title}: {words}.", picture["path"]))
        tests = results.landmarks.get(term)
        if tests is not None and (delta is None or (tests["p_corrected"] <= study.alpha).any()):
            caption = (
                f"T² at each landmark for {name}; rings pass the corrected threshold. The fit spreads a change at one "
                "landmark over the others, so this shows places in this registration only."
            )
            blocks.append(
                draw(
                    folder,
                    plot_landmark_tests(tests, *where),
                    f"landmarks{number}",
                    caption,
                    "landmark_tests",
                )
            )
    return blocks


def _classification(study: ShapeStudy, design: Design, results: TermResults, folder: Folder) -> list[Block]:
    blocks = []
    for (factor, features), found in results.classified.items():
        levels = [level_words(factor, level, design) for level in design.levels[factor]]
        counts = {words_of(factor, design.glossary): levels} | {
            f"as {level}": found.confusion[:, column] for column, level in enumerate(levels)
        }
        units = design.clusters.max() + 1
        caption = (
            f"Cross-validated classification by {features}: a balanced accuracy of {found.balanced_accuracy:.0%}, "
            f"where chance is {1 / len(levels):.0%}. With {units} independent individuals it is uncertain by "
            f"about {1 / np.sqrt(units):.0%} either way."
        )
        blocks.append(table(counts, caption, data=links(folder, "classification")))
    words = "Groups were classified by shrunken linear discriminants, in ten-fold cross-validation."
    return blocks + [methods(words)] * bool(blocks)
