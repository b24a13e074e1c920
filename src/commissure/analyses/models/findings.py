"""The words and tables that present linear models, and those of columns."""

from collections.abc import Callable, Sequence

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
from commissure.analyses.models.words import is_mean, main_effect_words, pair_words, slope_unit, term_words
from commissure.io.tables.oddities import some
from commissure.report import references
from commissure.report.sections import Block, finding, methods, note, section, table, text
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.marginal import is_own_term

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
            failure = finding(f"{one.title} was not fitted. {one.error}")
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
        if f"{factor}[{first}]" not in design.columns:
            words += f" The reference level of {factor} is {first}."
        if meanings := design.glossary.levels.get(factor):
            words += f" In {factor}, {some(f'{code} is {meaning}' for code, meaning in meanings.items())}."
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
    from commissure.analyses.models.plots import model_figures

    design, folder, alpha = fitting.design, fitting.folder, analysis.options.alpha
    tests = results.tests
    terms = tests if set(tests["term"]) == {INTERCEPT} else tests[tests["term"] != INTERCEPT]
    blocks = list(map(note, results.cautions))
    # The F test of a term of several columns speaks for those that show nothing.
    spoken_for = [design.columns[one] for span in design.terms.values() if len(span) > 1 for one in span]
    for term, rows in terms.groupby("term", sort=False):
        if term in spoken_for and not fitting.is_planned and not (rows["p_adjusted"] <= alpha).any():
            continue
        words, of_mean = hypothesis_words(str(term), fitting)
        unit = slope_unit(fitting.model.contrasts.get(term, term), design)
        one_sided = fitting.model.alternative != "two-sided" and rows["t"].notna().any()
        outcome = _outcome(rows, design, alpha, unit, of_mean=of_mean, one_sided=one_sided)
        blocks.append(finding(f"{fitting.title}: {words} {outcome}"))
    if not fitting.is_planned:
        blocks += factor_findings(fitting.title, design, results.factors, alpha)
    caption = (
        "Intervals are 95%; d is a difference in residual standard deviations, and a slope is in its own units; "
        "p_adjusted allows for the number of responses."
    )
    blocks.append(_table(without_d_of_slopes(terms, design), caption, folder.link(names.MODELS)))
    ranked = results.responses[list(dict.fromkeys(terms.sort_values("p")["response"]))]
    blocks += model_figures(design, ranked, folder, names.MODELS)
    blocks += factor_blocks(results.factors, folder)
    used = f"Responses had {SIDES[fitting.model.alternative]}, with Holm's adjustment for their number."
    blocks += [error_methods(design), methods(used)]
    return blocks if results.joint is None else blocks + _joint_blocks(results.joint, design, folder)


def factor_findings(title: str, design: Design, factors: FactorResults, alpha: float) -> list[Block]:
    """The main effects that no term tests, and the pairs of three levels or more that differ."""
    blocks = []
    for factor, rows in factors.effects.groupby("factor", sort=False) if len(factors.effects) else ():
        if not is_own_term(design, factor):
            blocks.append(
                finding(f"{title}: {main_effect_words(factor, design)} {_outcome(rows, design, alpha)}")
            )
        pairs = factors.pairs[(factors.pairs["factor"] == factor) & (factors.pairs["p_family"] <= alpha)]
        if len(design.levels[factor]) > 2 and len(pairs):
            listed = [
                f"{pair_words(factor, row['level'], row['against'], design)} in {_size(row, design)}"
                for _, row in pairs.sort_values("p").iterrows()
            ]
            words = f"adjusted means differ for {some(listed, _MOST_NAMED)}"
            blocks.append(
                finding(f"{title}: {words}, at p ≤ {alpha:g} adjusted for all pairs and responses.")
            )
    return blocks


def factor_blocks(factors: FactorResults, folder: Folder) -> list[Block]:
    if not len(factors.effects):
        return []
    where = "with quantities at their means and the levels of other factors counting equally"
    pairs = "p_adjusted allows for a factor's pairs, and p_family for the responses too."
    columns = ["response", "factor", "estimate", "t", "f", "df_effect", "df", "p", "p_adjusted"]
    return [
        _table(
            factors.effects.reindex(columns=columns),
            f"Main effects, {where}.",
            folder.link(names.MAIN_EFFECTS),
        ),
        _table(factors.means, "Adjusted means, with 95% intervals.", folder.link(names.ADJUSTED_MEANS)),
        _table(factors.pairs, f"Differences of adjusted means. {pairs}", folder.link(names.PAIRS)),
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
    found = rows[rows["p_adjusted"] <= alpha].sort_values("p")
    if rows["p"].isna().all():
        return "could not be tested, as no response varies with respect to it."
    if not len(found):
        outcome = "does not clearly differ from zero" if of_mean else "shows no association"
        only = f" for {_size(rows.iloc[0], design, unit)}" if len(rows) == 1 else ""
        return f"{outcome}{only} {level}. That does not rule one out."
    sizes = some((_size(row, design, unit) for _, row in found.iterrows()), _MOST_NAMED)
    return f"{'differs from zero for' if of_mean else 'is associated with'} {sizes}, {level}."


def _size(row: pd.Series, design: Design, per: str = "") -> str:
    name = row["response"]
    if pd.isna(row["estimate"]):
        return f"{name} (F test)"
    unit = f" {design.glossary.units[name]}" if name in design.glossary.units else ""
    return (
        f"{name} ({row['estimate']:+.3g}{unit}{per}, 95% interval {row['lower']:.3g} to {row['upper']:.3g})"
    )


def _table(rows: pd.DataFrame, caption: str, link: str) -> Block:
    if len(rows) > _MOST_ROWS:
        which = "smallest p values" if "p" in rows else "first rows"
        rows = rows.nsmallest(_MOST_ROWS, "p") if "p" in rows else rows.head(_MOST_ROWS)
        caption = f"The {_MOST_ROWS} {which}. {caption}"
    return table(rows.dropna(axis=1, how="all"), caption, data=link)


def _joint_blocks(joint: pd.DataFrame, design: Design, folder: Folder) -> list[Block]:
    caption = "The responses tested jointly, among those who have them all."
    words = "They were tested jointly in a multivariate linear model (Chung et al. 2010)"
    if not design.is_textbook:
        joint = joint.drop_duplicates("term").drop(columns=["criterion", "value"])
        caption, words = f"{caption} F is Wald's.", f"{words}, by Wald's test with the same sandwich"
    return [
        table(joint, caption, data=folder.link(names.MULTIVARIATE)),
        methods(f"{words}.", references.MULTIVARIATE),
    ]
