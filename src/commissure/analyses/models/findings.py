"""The words and tables that present linear models, and those of columns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import (
    FULL,
    MEAN,
    Analysis,
    Fitted,
    Fitting,
    Folder,
    Result,
    Unfitted,
)
from commissure.analyses.models.columns import ColumnResults, FactorResults
from commissure.analyses.models.covariates import sample_words
from commissure.analyses.models.labels import unit_of, words_of
from commissure.analyses.models.words import (
    estimate_words,
    is_mean,
    level_words,
    main_effect_words,
    pair_words,
    slope_unit,
    term_words,
    worded,
)
from commissure.io.tables.oddities import some
from commissure.report import references
from commissure.report.sections import Block, finding, methods, note, section, table, text, warning
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.marginal import is_own_term

if TYPE_CHECKING:
    from commissure.analyses.models.plots import ModelPlots

SIDES = {
    "two-sided": "two-sided t tests",
    "greater": "one-sided t tests for positive effects",
    "less": "one-sided t tests for negative effects",
}
_MOST_ROWS = 200  # of a table on the page; its file has all
_MOST_NAMED = 5  # responses in one sentence
_D_COLUMNS = ["d", "d_lower", "d_upper"]


def model_sections(
    analysis: Analysis,
    outcomes: Sequence[Fitted[Result] | Unfitted],
    blocks_of: Callable[[Analysis, Fitting, Result], list[Block]],
) -> list[Block]:
    """A section for each model. One that could not be fitted says why."""
    sections = []
    for one in outcomes:
        if isinstance(one, Unfitted):
            failure = warning(f"{one.title} was not fitted. {one.error}")
            sections.append(section(one.title, failure, note(str(one.error))))
            continue
        design = one.fitting.design
        notes = map(note, [*analysis.covariates.notes, *design.notes])
        blocks = blocks_of(analysis, one.fitting, one.result)
        sections.append(section(one.fitting.title, describe(design), *notes, *blocks))
    return sections


def describe(design: Design, noun: str = "people") -> Block:
    """The model, its sample, what it assumes of the errors, and its reference levels."""
    words = f"The model '{design.formula}', fitted to {sample_words(design, noun)}, with {_errors(design)}."
    for factor, (first, *_) in design.levels.items():
        name = words_of(factor, design.glossary)
        if f"{factor}[{first}]" not in design.columns:
            words += f" The reference level of {name} is {level_words(factor, first, design)}."
        if meanings := design.glossary.levels.get(factor):
            words += f" In {name}, {some(f'{code} is {meaning}' for code, meaning in meanings.items())}."
    return text(words)


def error_methods(design: Design) -> Block:
    """How estimates and their errors were found."""
    if design.is_textbook:
        return methods("Models were fitted by least squares, with independent errors of equal variance.")
    if not design.groupings:
        return methods(
            "Models were fitted by least squares, allowing unequal variances by HC2 standard errors with "
            "Satterthwaite's degrees of freedom (Pustejovsky and Tipton 2018).",
            references.SANDWICH,
        )
    levels = " within ".join(grouping.name for grouping in design.groupings)
    fitted = f"Models were fitted by generalised least squares with random intercepts (REML) for {levels}"
    if design.errors == "equal":
        return methods(f"{fitted}, with Satterthwaite's degrees of freedom.")
    return methods(
        f"{fitted}. CR2 standard errors by {design.groupings[-1].name}, with Satterthwaite's degrees of freedom "
        "(Pustejovsky and Tipton 2018), allowed for unequal variances and slopes.",
        references.SANDWICH,
    )


def shuffle_words(design: Design | None, count: int) -> str:
    """Such as "5,000 Freedman-Lane permutations (Winkler et al. 2014)"."""
    if design is None or design.is_textbook:
        return f"{count:,} Freedman-Lane permutations (Winkler et al. 2014)"
    unit = f", each {design.groupings[-1].name} as a whole" if design.groupings else ""
    return f"{count:,} sign flips of the reduced model's residuals{unit} (Winkler et al. 2014)"


def hypothesis_words(name: str, fitting: Fitting) -> tuple[str, bool]:
    """What a model's test is of, and whether that is a mean against zero."""
    design, written = fitting.design, fitting.model.contrasts.get(name, name)
    if name == FULL and fitting.model.reduced:
        return f"what '{design.formula}' adds to '{fitting.model.reduced}'", False
    if written == MEAN and MEAN not in design.terms:
        return "the mean" + " at the sample's average covariates" * (len(design.columns) > 1), True
    return term_words(written, design), is_mean(written, design)


def column_blocks(analysis: Analysis, fitting: Fitting, results: ColumnResults) -> list[Block]:
    from commissure.analyses.models.plots import ModelPlots

    design, folder, alpha = fitting.design, fitting.folder, analysis.options.alpha
    tests = results.tests
    terms = tests if set(tests["term"]) == {INTERCEPT} else tests[tests["term"] != INTERCEPT]
    ranked = results.responses[list(dict.fromkeys(terms.sort_values("p")["response"]))]
    blocks, plots = list(map(note, results.cautions)), ModelPlots(design, ranked, folder, names.MODELS)
    plots.of_model()
    hypotheses = fitting.hypotheses()
    # The F test of a term of several columns speaks for those that show nothing.
    spoken_for = [design.columns[one] for span in design.terms.values() if len(span) > 1 for one in span]
    for term, rows in terms.groupby("term", sort=False):
        if term in spoken_for and not fitting.is_planned and not (rows["p_adjusted"] <= alpha).any():
            continue
        words, of_mean = hypothesis_words(str(term), fitting)
        unit = slope_unit(fitting.model.contrasts.get(term, term), design)
        one_sided = fitting.model.alternative != "two-sided" and rows["t"].notna().any()
        outcome = _outcome(rows, design, alpha, unit, of_mean=of_mean, one_sided=one_sided)
        named = _passing(rows, alpha)["response"][:_MOST_NAMED]
        is_overall = fitting.model.contrasts.get(term, term) == MEAN and of_mean
        picture = plots.of_mean(named) if is_overall else plots.of_test(hypotheses[str(term)], named)
        blocks.append(finding(f"{fitting.title}: {words} {outcome}", picture, null=named.empty))
    if not fitting.is_planned:
        blocks += factor_findings(fitting.title, plots, results.factors, alpha)
    caption = (
        "Intervals are 95%; d is a difference in residual standard deviations, and a slope is in its own units; "
        "the adjusted p allows for the number of responses."
    )
    blocks += plots.draw()
    blocks.append(_table(without_d_of_slopes(terms, design), design, caption, folder.link(names.MODELS)))
    blocks += factor_blocks(results.factors, design, folder)
    used = f"Responses had {SIDES[fitting.model.alternative]}, with Holm's adjustment for their number."
    blocks += [error_methods(design), methods(used)]
    return blocks if results.joint is None else blocks + _joint_blocks(results.joint, design, folder)


def factor_findings(title: str, plots: "ModelPlots", factors: FactorResults, alpha: float) -> list[Block]:
    """The main effects that no term tests, and the pairs of three levels or more that differ."""
    blocks, design = [], plots.design
    for factor, rows in factors.effects.groupby("factor", sort=False) if len(factors.effects) else ():
        if not is_own_term(design, factor):
            words = f"{main_effect_words(factor, design)} {_outcome(rows, design, alpha)}"
            named = _passing(rows, alpha)["response"][:_MOST_NAMED]
            blocks.append(finding(f"{title}: {words}", plots.of_variable(factor, named), null=named.empty))
        pairs = factors.pairs[(factors.pairs["factor"] == factor) & (factors.pairs["p_family"] <= alpha)]
        pairs = pairs.sort_values("p")
        if len(design.levels[factor]) > 2 and len(pairs):
            listed = [
                f"{pair_words(factor, row['level'], row['against'], design)} in {_size(row, design)}"
                for _, row in pairs.assign(p_adjusted=pairs["p_family"]).iterrows()
            ]
            words = f"adjusted means differ for {some(listed, _MOST_NAMED)}"
            blocks.append(
                finding(
                    f"{title}: {words}. Each p is adjusted for all pairs and responses.",
                    plots.of_variable(factor, pairs["response"][:_MOST_NAMED]),
                )
            )
    return blocks


def factor_blocks(factors: FactorResults, design: Design, folder: Folder) -> list[Block]:
    if not len(factors.effects):
        return []
    where = "with quantities at their means and the levels of other factors counting equally"
    pairs = "The adjusted p allows for a factor's pairs, and that adjusted for all for the responses too."
    columns = ["response", "factor", "estimate", "t", "f", "df_effect", "df", "p", "p_adjusted"]
    return [
        _table(
            factors.effects.reindex(columns=columns),
            design,
            f"Main effects, {where}.",
            folder.link(names.MAIN_EFFECTS),
        ),
        _table(
            factors.means, design, "Adjusted means, with 95% intervals.", folder.link(names.ADJUSTED_MEANS)
        ),
        _table(factors.pairs, design, f"Differences of adjusted means. {pairs}", folder.link(names.PAIRS)),
    ]


def without_d_of_slopes(tests: pd.DataFrame, design: Design | None) -> pd.DataFrame:
    """A slope over a residual deviation depends on the slope's unit, and is no effect size."""
    slopes = [term for term in tests["term"].unique() if design and slope_unit(term, design)]
    return tests.assign(
        **{name: tests[name].mask(tests["term"].isin(slopes)) for name in _D_COLUMNS if name in tests}
    )


def _errors(design: Design) -> str:
    variances = {
        "equal": "errors of equal variance (the textbook model)",
        "unequal": "errors that may differ in variance",
    }[design.errors]
    clusters = " within ".join(f"{one.name} ({one.count})" for one in design.groupings)
    return variances + f", and clusters of {clusters}" * bool(clusters)


def _outcome(
    rows: pd.DataFrame,
    design: Design,
    alpha: float,
    unit: str = "",
    *,
    of_mean: bool = False,
    one_sided: bool = False,
) -> str:
    level = f"at Holm-adjusted{' one-sided' * one_sided} p ≤ {alpha:g}"
    found = _passing(rows, alpha)
    if rows["p"].isna().all():
        return "could not be tested, as no response varies with respect to it."
    if not len(found):
        outcome = "does not clearly differ from zero" if of_mean else "shows no association"
        only = f" for {_size(rows.iloc[0], design, unit)}" if len(rows) == 1 else ""
        return f"{outcome}{only} {level}. That does not rule one out."
    sizes = some((_size(row, design, unit) for _, row in found.iterrows()), _MOST_NAMED)
    return f"{'differs from zero for' if of_mean else 'is associated with'} {sizes}, {level}."


def _passing(rows: pd.DataFrame, alpha: float) -> pd.DataFrame:
    return rows[rows["p_adjusted"] <= alpha].sort_values("p")


def _size(row: pd.Series, design: Design, per: str = "") -> str:
    name, glossary = row["response"], design.glossary
    return f"{words_of(name, glossary)} ({estimate_words(row, unit_of(name, glossary), per)})"


def _table(rows: pd.DataFrame, design: Design, caption: str, link: str) -> Block:
    if len(rows) > _MOST_ROWS:
        which = "smallest p values" if "p" in rows else "first rows"
        rows = rows.nsmallest(_MOST_ROWS, "p") if "p" in rows else rows.head(_MOST_ROWS)
        caption = f"The {_MOST_ROWS} {which}. {caption}"
    return table(worded(rows.dropna(axis=1, how="all"), design), caption, data=link)


def _joint_blocks(joint: pd.DataFrame, design: Design, folder: Folder) -> list[Block]:
    caption = "The responses tested jointly, among those who have them all."
    words = "They were tested jointly in a multivariate linear model (Chung et al. 2010)"
    if not design.is_textbook:
        joint = joint.drop_duplicates("term").drop(columns=["criterion", "value"])
        caption, words = f"{caption} F is Wald's.", f"{words}, by Wald's test with the same sandwich"
    return [
        table(worded(joint, design), caption, data=folder.link(names.MULTIVARIATE)),
        methods(f"{words}.", references.MULTIVARIATE),
    ]
