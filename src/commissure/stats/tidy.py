"""Linear models of a table of responses, as a table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.stats.design import Design, Errors, Hypothesis
from commissure.stats.effects import Alternative
from commissure.stats.linear import fit_linear
from commissure.stats.marginal import level_means, level_pairs, main_effect, marginal_factors
from commissure.stats.multiplicity import Adjustment, adjust_p

COLUMNS = [
    *("response", "term", "estimate", "se", "t", "df", "p", "p_adjusted"),
    *("lower", "upper", "d", "d_lower", "d_upper", "n"),
]
F_COLUMNS = ["f", "df_effect", "partial_eta2", "eta2_lower", "eta2_upper"]


def model_table(
    design: Design,
    responses: pd.DataFrame,
    *,
    hypotheses: Mapping[str, Hypothesis] | None = None,
    alternative: Alternative = "two-sided",
    adjustment: Adjustment = "holm",
    errors: Errors | None = None,
) -> pd.DataFrame:
    """A row for each response and term, with 95% intervals of the estimate and of the effect size.

    `responses` has the index of the table that the design was built from; whoever lacks a response is
    left out for that response alone. By default each column of the design gets a t test, and each term
    of several columns an F test, which adds the columns `F_COLUMNS`. `p_adjusted` allows for the number
    of responses, term by term. `errors` overrides the design's.
    """
    design, index = design.assuming(errors), design.covariates.index
    values = (responses if responses.index.equals(index) else responses.loc[index]).astype(float)
    present = np.isfinite(values.to_numpy())
    patterns, pattern_of = np.unique(present, axis=1, return_inverse=True)
    parts = []
    for number, keep in enumerate(patterns.T):
        which = np.flatnonzero(pattern_of.ravel() == number)
        own = design if keep.all() else _without(design, keep, str(values.columns[which[0]]))
        fit = fit_linear(own, values.to_numpy()[np.ix_(keep, which)])
        for term, hypothesis in (hypotheses or default_hypotheses(own)).items():
            row = {"response": values.columns[which], "term": term, "n": keep.sum()}
            if own.is_signed(hypothesis):
                t = fit.t_test(hypothesis, alternative)
                row |= {"estimate": t.estimate, "se": t.se, "t": t.t, "p": t.p, "d": t.d, "df": t.df}
                row["lower"], row["upper"] = t.interval()
                row["d_lower"], row["d_upper"] = t.d_interval()
            else:
                f = fit.f_test(hypothesis)
                row |= zip(F_COLUMNS, (f.f, f.df_effect, f.partial_eta2, *f.eta2_interval()), strict=True)
                row |= {"p": f.p, "df": f.df}
            parts.append(pd.DataFrame(row, index=which))
    if not parts:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    table["p_adjusted"] = table.groupby("term")["p"].transform(lambda p: adjust_p(p, adjustment))
    return table.reindex(columns=COLUMNS + F_COLUMNS * ("f" in table))


def factor_tables(design: Design, responses: pd.DataFrame) -> tuple[pd.DataFrame, ...]:
    """Each factor's main effect, its levels' adjusted means, and their differences, for each response.

    A difference's `p_adjusted` is Holm's over the factor's pairs, within its response; `p_family` is over
    those of all responses. All three are empty for a design without factors.
    """
    factors = marginal_factors(design)
    if not factors:
        return pd.DataFrame(), pd.DataFrame(), pd.DataFrame()
    asked: dict[tuple[str, ...], Hypothesis] = {(name,): main_effect(design, name) for name in factors}
    for name in factors:
        asked |= {(name, level): weights for level, weights in level_means(design, name).items()}
        asked |= {(name, *pair): weights for pair, weights in level_pairs(design, name).items()}
    table = model_table(design, responses, hypotheses={repr(key): one for key, one in asked.items()})
    for position, column in enumerate(("factor", "level", "against")):
        words = {repr(key): key[position] for key in asked if len(key) > position}
        table.insert(1 + position, column, table["term"].map(words))
    table = table.drop(columns="term")
    effects = table[table["level"].isna()].drop(columns=["level", "against"])
    means = table[table["level"].notna() & table["against"].isna()].rename(columns={"estimate": "mean"})
    pairs = table[table["against"].notna()].drop(columns=F_COLUMNS, errors="ignore")
    pairs["p_adjusted"] = pairs.groupby(["response", "factor"])["p"].transform(adjust_p)
    pairs["p_family"] = pairs.groupby("factor")["p"].transform(adjust_p)
    return effects, means[["response", "factor", "level", "mean", "se", "df", "lower", "upper", "n"]], pairs


def default_hypotheses(design: Design) -> dict[str, Hypothesis]:
    """Each column, and each term that spans several."""
    wide = [term for term, span in design.terms.items() if len(span) > 1]
    return {name: name for name in (*design.columns, *wide)}


def _without(design: Design, keep: np.ndarray, response: str) -> Design:
    try:
        smaller = design.refit(design.formula, keep)
    except InputError as error:
        raise InputError(f"Only {keep.sum()} subjects have a value of '{response}'. {error}") from None
    if smaller.columns != design.columns:
        raise InputError(f"A whole group lacks values of '{response}'. Model that response by itself.")
    return smaller
