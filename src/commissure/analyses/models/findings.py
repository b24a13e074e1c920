"""The words and tables that present linear models."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from commissure.report import references
from commissure.report.sections import Block, figure, finding, methods, table, text
from commissure.stats.design import INTERCEPT, Design

_MOST_ROWS = 200
_MOST_PEAKS = 24
_CORRECTIONS = {
    "fwe": "family-wise, by permutation",
    "cluster": "family-wise, by cluster mass",
    "rft": "family-wise, by random field theory",
    "fdr": "false discovery rate",
}
_SIDES = {
    "two-sided": "two-sided t tests",
    "greater": "one-sided t tests for positive effects",
    "less": "one-sided t tests for negative effects",
}
_CRITERIA = {
    "roy": "Roy's largest root",
    "hotelling_lawley": "the Hotelling-Lawley trace",
    "wilks": "Wilks' lambda",
    "pillai": "Pillai's trace",
}


def describe(design: Design, noun: str = "people") -> Block:
    levels = [f" The reference level of {factor} is {level}." for factor, level in _baselines(design).items()]
    return text(f"The model '{design.formula}', fitted to {len(design.rows)} {noun}.{''.join(levels)}")


def term_words(term: str, design: Design | None = None) -> str:
    """A model's term for a sentence: "sex[M]" is "sex (M against F)", or "sex (M)" without its design."""
    places = design.held(term) if design else []
    where = f" where {' and '.join(places)}" if places else ""
    if not (parts := re.fullmatch(r"(\w+)\[([^][]*)\]", term)):
        return term + where
    baseline = _baselines(design).get(parts[1]) if design else None
    return f"{parts[1]} ({parts[2]}{'' if baseline is None else f' against {baseline}'}){where}"


def _baselines(design: Design) -> dict[str, str]:
    return {
        name: levels[0]
        for name, levels in design.levels.items()
        if f"{name}[{levels[0]}]" not in design.columns
    }


def unfitted(title: str, error: Exception) -> Block:
    return finding(f"{title} was not fitted. {error}")


def column_results(
    title: str, design: Design, results: pd.DataFrame, link: str, alpha: float, alternative: str
) -> list[Block]:
    """The findings and the table of `stats.model_table`."""
    terms = results if set(results["term"]) == {INTERCEPT} else results[results["term"] != INTERCEPT]
    blocks = []
    for term, rows in terms.groupby("term", sort=False):
        found = rows[rows["p_adjusted"] <= alpha].sort_values("p")
        if len(found):
            more = f" and {len(found) - 5} more" if len(found) > 5 else ""
            sizes = found["estimate"].map("{:+.3g}".format).replace("+nan", "F test")
            outcome = f"is associated with {', '.join((found['response'] + ' (' + sizes + ')')[:5])}{more},"
        else:
            outcome = "shows no association"
        caveat = "" if len(found) else " That does not rule one out."
        blocks.append(
            finding(
                f"{title}: {term_words(str(term), design)} {outcome} at Holm-adjusted p ≤ {alpha:g}.{caveat}"
            )
        )
    cut = len(terms) > _MOST_ROWS
    shown = (terms.nsmallest(_MOST_ROWS, "p") if cut else terms).dropna(axis=1, how="all")
    caption = (
        f"{f'The {_MOST_ROWS} smallest p values. ' * cut}Intervals are 95%; d is the estimate in residual "
        "standard deviations; p_adjusted allows for the number of responses."
    )
    used = f"Responses were modelled by least squares, with {_SIDES[alternative]} and Holm's adjustment."
    return [*blocks, table(shown, caption, data=link), methods(used)]


def joint_results(results: pd.DataFrame, link: str) -> list[Block]:
    return [
        table(results, "The responses tested jointly, among those who have them all.", data=link),
        methods(
            "They were tested jointly in a multivariate linear model (Chung et al. 2010).",
            references.MULTIVARIATE,
        ),
    ]


def map_summary(tests: pd.DataFrame, link: str) -> Block:
    caption = (
        "Each test: the voxels or vertices tested, how many pass above and below zero, the least p under "
        "each correction, and the residuals' smoothness. Each map is corrected by itself, not for the "
        "number of maps."
    )
    return table(tests, caption, data=link)


def map_results(
    title: str,
    design: Design,
    test: Mapping[str, Any],
    peaks: pd.DataFrame,
    picture: str,
    link: str,
    correction: str,
    alpha: float,
) -> list[Block]:
    """The finding, picture and peaks of one row of tests.tsv."""
    level, name = f"p ≤ {alpha:g}, {_CORRECTIONS[correction]}", term_words(test["contrast"], design)
    places = "vertices" if "vertex" in peaks else "voxels"
    sides = ("a positive effect", "a negative effect") if test["statistic"] == "t" else ("an effect", "")
    shares = [
        f"{side} at {count:,} of {test['tested']:,} {places}"
        for side, count in zip(sides, (test["above"], test["below"]), strict=True)
        if count
    ]
    outcome = (
        " and ".join(shares) or f"no clear effect, the least p being {test[f'least_p_{correction}']:.2g}"
    )
    if shares and len(peaks):
        outcome += ", most strongly at x = {x:.0f}, y = {y:.0f}, z = {z:.0f} mm".format(**peaks.iloc[0])
    side = "one-sided, " * (test["alternative"] in ("greater", "less"))
    blocks = [
        finding(f"{title}: {name} shows {outcome} ({side}threshold {level}, for this map alone)."),
        figure(
            picture,
            f"{test['statistic']} for {name}. Solid colour passes {level}; the rest is faded.",
            data=link,
        ),
    ]
    if len(peaks):
        caption = (
            f"The strongest peaks for {name}. Effect sizes at peaks are inflated by the search for them."
        )
        blocks.append(table(peaks.head(_MOST_PEAKS), caption, data=link))
    return blocks


def map_methods(
    correction: str, permutations: int, cluster_p: float, criterion: str, alternative: str
) -> Block:
    """`criterion` is empty for maps of scalars."""
    shuffled = f"{permutations:,} Freedman-Lane permutations (Winkler et al. 2014)"
    how, reference = {
        "fwe": (f"family-wise error was held by the maximum statistic of {shuffled}", references.PERMUTATION),
        "cluster": (
            f"family-wise error was held by cluster mass at p < {cluster_p:g} in {shuffled}",
            references.PERMUTATION,
        ),
        "rft": (
            "family-wise error was held by random field theory (Worsley et al. 1996)",
            references.RANDOM_FIELDS,
        ),
        "fdr": ("the false discovery rate was held (Benjamini and Hochberg 1995)", references.FDR),
    }[correction]
    if criterion:
        model = f"Vectors were tested at each point by {_CRITERIA[criterion]} (Chung et al. 2010)"
        return methods(f"{model}, and {how}.", references.MULTIVARIATE, reference)
    return methods(
        f"A linear model was fitted at each point of the maps, with {_SIDES[alternative]}, and {how}.",
        reference,
    )
