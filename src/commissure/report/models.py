"""The words and tables that present linear models."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from commissure.report.references import PERMUTATION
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
_RANDOM_FIELDS = (
    "Worsley KJ, Marrett S, Neelin P, Vandal AC, Friston KJ, Evans AC (1996). A unified statistical approach "
    "for determining significant signals in images of cerebral activation. Human Brain Mapping 4, 58–73."
)
_FDR = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate. Journal of the Royal Statistical "
    "Society B 57, 289–300."
)
_MULTIVARIATE = (
    "Chung MK, Worsley KJ, Nacewicz BM, Dalton KM, Davidson RJ (2010). General multivariate linear modeling "
    "of surface shapes using SurfStat. NeuroImage 53, 491–505."
)
_CRITERIA = {
    "roy": "Roy's largest root",
    "hotelling_lawley": "the Hotelling-Lawley trace",
    "wilks": "Wilks' lambda",
    "pillai": "Pillai's trace",
}


def describe(design: Design, noun: str = "people") -> Block:
    references = [
        f" The reference level of {factor} is {levels[0]}."
        for factor, levels in design.levels.items()
        if f"{factor}[{levels[0]}]" not in design.columns
    ]
    return text(f"The model '{design.formula}', fitted to {len(design.rows)} {noun}.{''.join(references)}")


def unfitted(title: str, error: Exception) -> Block:
    return finding(f"{title} was not fitted. {error}")


def column_results(
    title: str, results: pd.DataFrame, link: str, alpha: float, alternative: str
) -> list[Block]:
    """The findings and the table of `stats.model_table`."""
    terms = results if set(results["term"]) == {INTERCEPT} else results[results["term"] != INTERCEPT]
    blocks = []
    for term, rows in terms.groupby("term", sort=False):
        found = rows[rows["p_adjusted"] <= alpha].sort_values("p")
        if len(found):
            more = f" and {len(found) - 5} more" if len(found) > 5 else ""
            outcome = f"is associated with {', '.join(found['response'][:5])}{more}"
        else:
            outcome = "shows no association"
        blocks.append(finding(f"{title}: {term} {outcome} (Holm-adjusted p ≤ {alpha:g})."))
    cut = len(terms) > _MOST_ROWS
    shown = (terms.nsmallest(_MOST_ROWS, "p") if cut else terms).dropna(axis=1, how="all")
    caption = (
        f"{f'The {_MOST_ROWS} smallest p values. ' * cut}Intervals are 95%; d is the estimate in residual "
        "standard deviations; p_adjusted allows for the number of responses."
    )
    sides = "two-sided" if alternative == "two-sided" else "one-sided"
    used = f"Responses were modelled by least squares, with {sides} t tests and Holm's adjustment."
    return [*blocks, table(shown, caption, data=link), methods(used)]


def joint_results(results: pd.DataFrame, link: str) -> list[Block]:
    return [
        table(results, "The responses tested jointly, among those who have them all.", data=link),
        methods(
            "They were tested jointly in a multivariate linear model (Chung et al. 2010).", _MULTIVARIATE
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
    test: Mapping[str, Any],
    peaks: pd.DataFrame,
    picture: str,
    link: str,
    correction: str,
    alpha: float,
) -> list[Block]:
    """The finding, picture and peaks of one row of tests.tsv."""
    level, name = f"p ≤ {alpha:g}, {_CORRECTIONS[correction]}", test["contrast"]
    places = "vertices" if "vertex" in peaks else "voxels"
    sides = ("a positive effect", "a negative effect") if test["statistic"] == "t" else ("an effect", "")
    shares = [
        f"{side} at {count:,} of {test['tested']:,} {places}"
        for side, count in zip(sides, (test["above"], test["below"]), strict=True)
        if count
    ]
    outcome = " and ".join(shares) or f"no effect, the least p being {test[f'least_p_{correction}']:.2g}"
    blocks = [
        finding(f"{title}: {name} shows {outcome} ({level})."),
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


def map_methods(correction: str, permutations: int, cluster_p: float, criterion: str) -> Block:
    """`criterion` is empty for maps of scalars."""
    shuffled = f"{permutations:,} Freedman-Lane permutations (Winkler et al. 2014)"
    how, reference = {
        "fwe": (f"family-wise error was held by the maximum statistic of {shuffled}", PERMUTATION),
        "cluster": (
            f"family-wise error was held by cluster mass at p < {cluster_p:g} in {shuffled}",
            PERMUTATION,
        ),
        "rft": ("family-wise error was held by random field theory (Worsley et al. 1996)", _RANDOM_FIELDS),
        "fdr": ("the false discovery rate was held (Benjamini and Hochberg 1995)", _FDR),
    }[correction]
    if criterion:
        model = f"Vectors were tested at each point by {_CRITERIA[criterion]} (Chung et al. 2010)"
        return methods(f"{model}, and {how}.", _MULTIVARIATE, reference)
    return methods(f"A linear model was fitted at each point of the maps, and {how}.", reference)
