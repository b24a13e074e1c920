"""The words and tables that present models of maps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import FULL, Analysis, Fitting, Folder
from commissure.analyses.models.findings import SIDES, error_methods, hypothesis_words, shuffle_words
from commissure.analyses.models.map_results import MapResults, TermMap
from commissure.analyses.models.map_stored import term_name
from commissure.analyses.models.pictures import draw_map
from commissure.analyses.models.plots import ModelPlots
from commissure.analyses.models.viewer import write_viewer
from commissure.analyses.models.words import (
    estimate_words,
    main_effect_words,
    pair_words,
    slope_unit,
    term_label,
)
from commissure.io.images.maps import Maps, SurfaceMaps, VolumeMaps
from commissure.report import references
from commissure.report.sections import Block, embedded, figure, finding, methods, note, table
from commissure.settings.group import GroupSettings
from commissure.stats.design import Design

_MOST_PEAKS = 24  # on the page; the file has all
_CORRECTIONS = {
    "fwe": "family-wise, by permutation",
    "cluster": "family-wise, by cluster mass",
    "tfce": "family-wise, by threshold-free cluster enhancement",
    "rft": "family-wise, by random field theory",
    "fdr": "false discovery rate",
}
_CRITERIA = {
    "roy": "Roy's largest root",
    "hotelling_lawley": "the Hotelling-Lawley trace",
    "wilks": "Wilks' lambda",
    "pillai": "Pillai's trace",
}


def map_blocks(maps: Maps, analysis: Analysis, fitting: Fitting, results: MapResults) -> list[Block]:
    design, folder, options = fitting.design, fitting.folder, analysis.options
    caption = (
        "Each test: the voxels or vertices tested, how many pass above and below zero, the least p under "
        "each correction, and the residuals' smoothness. Each map is corrected by itself, not for the "
        "number of maps."
    )
    blocks = list(map(note, results.cautions))
    if constant := int((~results.tested).sum()):
        blocks.append(
            note(f"{constant:,} {_places(maps)} do not vary beyond the model, and were not tested.")
        )
    blocks.append(table(_tests(results, results.terms, design), caption, data=folder.link(names.TESTS)))
    for term in results.terms:
        blocks += _term_blocks(maps, fitting, analysis, term, folder)
    below = folder / names.FACTORS
    if results.factors:
        caption = (
            "Main effects beside interactions, and pairs of levels, whose p allows for the factor's pairs."
        )
        blocks.append(
            table(_tests(results, results.factors, design), caption, data=below.link(names.FACTOR_TESTS))
        )
    for term in results.factors:
        if term.significant.any() or not term.pair:
            blocks += _term_blocks(maps, fitting, analysis, term, below)
    caveat = " Each panel is the strongest place of one map, so what it shows is inflated by that search."
    units = dict.fromkeys(results.strongest, analysis.unit) | dict(design.glossary.units)
    measured = replace(design, glossary=replace(design.glossary, units=units))
    plots = ModelPlots(measured, results.strongest, folder, names.DESIGN)
    plots.of_model()
    blocks += plots.draw(caveat)
    sandwiched = design.assuming("unequal") if design.groupings else design
    if sandwiched.errors != design.errors:
        blocks.append(
            note("Maps of clustered rows always allow for unequal errors, as flipping clusters needs.")
        )
    return [
        *blocks,
        error_methods(sandwiched),
        _methods(design, options, fitting, vectors=maps.values.ndim > 2),
    ]


def map_words(term: TermMap, fitting: Fitting) -> tuple[str, bool]:
    """What a map's test is of, and whether that is a mean against zero."""
    if term.factor is None:
        return hypothesis_words(FULL if term.label == FULL else term.contrast, fitting)
    if term.pair:
        return pair_words(term.factor, *term.pair, fitting.design), False
    return main_effect_words(term.factor, fitting.design), False


def _tests(results: MapResults, terms: list[TermMap], design: Design) -> pd.DataFrame:
    """The labels of their files give way to words."""
    rows = results.table(terms).drop(columns="contrast")
    return rows.assign(term=[term_label(term.contrast, design) for term in terms])


def _term_blocks(
    maps: Maps, fitting: Fitting, analysis: Analysis, term: TermMap, folder: Folder
) -> list[Block]:
    """The finding, picture and peaks of one test."""
    words, of_mean = map_words(term, fitting)
    name, result, peaks, options = term_name(term), term.result, term.peaks, analysis.options
    level = f"p ≤ {options.alpha:g}, {_CORRECTIONS[options.correction]}"
    scope = "for this map and the factor's pairs" if term.pair else "for this map alone"
    side = "one-sided, " * (term.alternative in ("greater", "less"))
    per = slope_unit(term.contrast, fitting.design)
    outcome = _outcome(term, options, _places(maps), analysis.unit, per, of_mean=of_mean)
    picture, link = names.PICTURE.format(name=name), folder.link(names.PEAKS.format(name=name))
    draw_map(maps, result, term.significant, folder.place(picture))
    subject = words.rstrip(",")
    caption = f"{result.kind} for {subject}. Solid colour passes {level}; the rest is faded."
    if analysis.compares_sides:
        caption += (
            " Both sides are compared, and drawn on the right: positive is more there, or less on the left."
        )
    blocks = [
        finding(
            f"{fitting.title}: {words} {outcome} ({side}{_CORRECTIONS[options.correction]}, {scope}).",
            folder.link(picture),
            null=not term.significant.any(),
        ),
        figure(folder.link(picture), caption, data=link),
    ]
    if isinstance(maps, VolumeMaps) and min(maps.domain.mask.shape) > 1 and term.significant.any():
        page, passing = names.VIEWER.format(name=name), np.where(term.significant, result.statistic, 0)
        write_viewer(maps, passing, list(peaks.iloc[0][["x", "y", "z"]]), folder.place(page))
        blocks.append(embedded(folder.link(page), "Browse what passes, in three planes"))
    if len(peaks):
        shown = peaks.drop(columns=["d", "d_lower", "d_upper"] if per else [], errors="ignore")
        caption = (
            f"The strongest peaks for {subject}. Effect sizes at peaks are inflated by the search for them."
        )
        blocks.append(table(shown.head(_MOST_PEAKS), caption, data=link))
    return blocks


def _outcome(
    term: TermMap, options: GroupSettings, places: str, unit: str, per: str, *, of_mean: bool
) -> str:
    result = term.result
    passing, tested = result.statistic[term.significant], np.isfinite(result.p).sum()
    if not len(passing):
        verdict = "does not clearly differ from zero" if of_mean else "shows no clear effect"
        return f"{verdict}, the least p being {np.nanmin(result.corrected[options.correction]):.2g}"
    if result.kind == "t":
        sides = ("above zero", "below zero") if of_mean else ("a positive effect", "a negative effect")
        counts = dict(zip(sides, ((passing > 0).sum(), (passing < 0).sum()), strict=True))
    else:
        counts = {"not zero" if of_mean else "an effect": len(passing)}
    shares = [f"{side} at {count:,} of {tested:,} {places}" for side, count in counts.items() if count]
    peak = term.peaks.iloc[0]
    test = peak.reindex(["estimate", "lower", "upper"])
    test["p_adjusted"] = peak[f"p_{options.correction}"]
    where = "most strongly at x = {x:.0f}, y = {y:.0f}, z = {z:.0f} mm".format(**peak)
    where += f" ({peak['region']})" if isinstance(peak.get("region"), str) else ""
    return (
        f"{'is' if of_mean else 'shows'} {' and '.join(shares)}, {where}: {estimate_words(test, unit, per)}"
    )


def _places(maps: Maps) -> str:
    return "vertices" if isinstance(maps, SurfaceMaps) else "voxels"


def _methods(design: Design, options: GroupSettings, fitting: Fitting, *, vectors: bool) -> Block:
    shuffled, held = shuffle_words(design, options.permutations), "family-wise error was held by"
    how, *cited = {
        "fwe": (f"{held} the maximum statistic of {shuffled}", references.PERMUTATION),
        "cluster": (
            f"{held} cluster mass at p < {options.cluster_p:g} in {shuffled}",
            references.PERMUTATION,
        ),
        "tfce": (
            f"{held} threshold-free cluster enhancement (Smith and Nichols 2009) in {shuffled}",
            *(references.TFCE, references.PERMUTATION),
        ),
        "rft": (f"{held} random field theory (Worsley et al. 1996)", references.RANDOM_FIELDS),
        "fdr": ("the false discovery rate was held (Benjamini and Hochberg 1995)", references.FDR),
    }[options.correction]
    if vectors:
        criterion = _CRITERIA[options.criterion] if design.is_textbook else "Wald's test with the sandwich"
        model = f"Vectors were tested at each point (Chung et al. 2010) by {criterion}"
        return methods(f"{model}, and {how}.", references.MULTIVARIATE, *cited)
    sides = SIDES[fitting.model.alternative]
    return methods(f"A linear model was fitted at each point of the maps, with {sides}, and {how}.", *cited)
