"""The tests of a model's terms on shape, as tables, figures and findings."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models.words import term_words
from commissure.analyses.shape import pictures as plots
from commissure.analyses.shape.study import ShapeStudy
from commissure.report import references
from commissure.report.sections import Block, finding, methods, table
from commissure.shape import inference
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.linear import fit_linear
from commissure.stats.multivariate import multivariate_table
from commissure.stats.pca import principal_components

_MAGNIFIED = 3
_MOST_GRIDS = 8

Row = dict[str, Any]


def term_tests(study: ShapeStudy, design: Design) -> tuple[pd.DataFrame, list[Block]]:
    """A row for each term and test, and the report's blocks."""
    tangent, chance = study.shapes.tangent[design.rows], _chance(study)
    results = {
        term: inference.shape_test(design, tangent, term, dimension=study.shapes.dimension, **chance)
        for term in study.terms
    }
    rows, findings = list[Row](), list[Block]()
    for term, result in results.items():
        rows.append(_row(term, "goodall", f"R² = {result.r2:.3f}", **asdict(result.goodall)))
        if result.hotelling:
            rows.append(
                _row(term, "hotelling", f"{result.components} components", **asdict(result.hotelling))
            )
        verdict = (
            "differs with" if result.goodall.p_permutation <= study.alpha else "shows no clear effect of"
        )
        findings.append(
            finding(
                f"{study.title} {verdict} {term_words(term, design)}: Goodall's F = {result.goodall.f:.2f}, "
                f"permutation p = {result.goodall.p_permutation:.2g}, {result.r2:.1%} of the variation. "
                "This is not corrected for the number of terms."
            )
        )
    if result.hotelling:
        scores = principal_components(tangent.reshape(len(tangent), -1), result.components).scores
        study.save(multivariate_table(design, scores, {term: term for term in study.terms}), "manova")
    local_rows, local_blocks = _local(study, design)
    rows += [*_nested(study, design), *local_rows]
    tests = pd.DataFrame(sorted(rows, key=lambda row: study.terms.index(row["term"])))
    tests["detail"] = tests.pop("detail")
    caption = (
        "Each term is adjusted for the others. Trust p_permutation: Goodall's table assumes equal, independent "
        "scatter at all landmarks. The nested and δ tests are corrected for their search, but no test for the others."
    )
    words = (
        f"Tangent coordinates were analysed by the linear model '{design.formula}', with Goodall's F, Hotelling's T² "
        f"and the searches of Bookstein (1997), and p from {study.permutations:,} permutations (Winkler et al. 2014)."
    )
    return tests, [
        *findings,
        table(tests, caption, data=study.save(tests, "tests")),
        *_effects(study, design),
        *local_blocks,
        methods(words, references.BOOKSTEIN, references.PERMUTATION),
    ]


def _nested(study: ShapeStudy, design: Design) -> list[Row]:
    """Each term's best number of partial warps."""
    if not study.warps:
        return []
    rows, searches, tangent = [], {}, study.shapes.tangent[design.rows]
    for term in study.terms:
        if len(nested := inference.nested_test(design, tangent, study.warps, term, **_chance(study))):
            searches[term], best = nested, nested.loc[nested["p"].idxmin()]
            detail = f"uniform part and {best['warps']:.0f} warps"
            rows.append(
                _row(term, "nested", detail, **best[["f", "df1", "df2"]], p_permutation=best["p_corrected"])
            )
    if searches:
        study.save(_by_term(searches), "nested")
    return rows


def _local(study: ShapeStudy, design: Design) -> tuple[list[Row], list[Block]]:
    """The tests along the normals of curves and surfaces: over all points, and by the δ-filter."""
    shapes, chance = study.shapes, _chance(study)
    points, normals = study.scheme.normals(shapes.mean)
    if not len(points):
        return [], []
    offsets = (shapes.tangent[design.rows][:, points] * normals).sum(axis=2)
    local = inference.delta_filter(
        shapes.fits[design.rows], shapes.mean, points, normals, scale=shapes.scaled
    )
    searches = {term: inference.delta_test(design, local, term, **chance) for term in study.terms}
    labels, listed = np.array(study.labels), _by_term(searches)
    link, rows, blocks = study.save(listed.assign(landmark=labels[listed["landmark"] - 1]), "delta"), [], []
    for number, (term, delta) in enumerate(searches.items(), 1):
        best, span = delta.loc[delta["statistic"].abs().idxmax()], design.terms[term]
        where = (
            f"landmark {labels[int(best['landmark']) - 1]}, in a neighbourhood of {best['neighbourhood']:.0f}"
        )
        f = best["statistic"] ** (2 if len(span) == 1 else 1)
        rows.append(
            _row(
                term,
                "normals",
                f"{len(points)} points",
                **asdict(inference.normals_test(design, offsets, term, **chance)),
            )
        )
        rows.append(_row(term, "delta", where, f=f, p_permutation=best["p_corrected"]))
        if best["p_corrected"] <= study.alpha:
            name = term_words(design.columns[span[0]] if len(span) == 1 else term, design)
            way = "" if len(span) > 1 else "outwards, " if best["statistic"] > 0 else "inwards, "
            words = f"the strongest local effect of {name} is at {where} ({way}corrected p = {best['p_corrected']:.2g})"
            blocks.append(finding(f"{study.title}: {words}. The δ-filter's figure shows the place."))
        what = f"{design.columns[span[0]]}. Positive t is outwards" if len(span) == 1 else f"{term}, as F"
        caption = f"The δ-filter for {what}; black marks pass the corrected threshold."
        plot = plots.plot_delta(delta, shapes.mean, study.labels, study.paths, study.axes, study.alpha)
        blocks.append(study.draw(plot, f"delta{number}", caption, link))
    return rows, blocks


def _effects(study: ShapeStudy, design: Design) -> list[Block]:
    """The change of shape for a level of a factor, or one standard deviation of a covariate."""
    mean, tangent = study.shapes.mean, study.shapes.tangent[design.rows]
    slopes = fit_linear(design, tangent.reshape(len(tangent), -1)).coefficients.reshape(-1, *mean.shape)
    effects: dict[str, np.ndarray] = {}
    for name, values, slope in zip(design.columns, design.matrix.T, slopes, strict=True):
        if not np.isin(values, (0, 1)).all():
            effects[f"{name}, +1 SD"] = slope * values.std(ddof=1)
        elif name != INTERCEPT:
            effects[name] = slope
    link = study.save_points(list(effects), np.array(list(effects.values())), "effects")
    if not study.warps:
        return []
    shown = {name: _MAGNIFIED * change for name, change in list(effects.items())[:_MOST_GRIDS]}
    caption = f"Each effect as a deformation of the mean, magnified {_MAGNIFIED} times."
    return [study.draw(plots.plot_grids(mean, shown, study.paths, study.axes), "effects", caption, link)]


def _row(term: str, test: str, detail: str, **numbers: float) -> Row:
    return {"term": term, "test": test, "detail": detail} | numbers


def _by_term(searches: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(searches, names=["term"]).reset_index("term")


def _chance(study: ShapeStudy) -> dict[str, int]:
    return {"permutations": study.permutations, "seed": study.seed}
