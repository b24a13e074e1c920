"""Where a test cannot keep its promised rate of false positives, or has next to no power."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commissure.analyses.models.labels import words_of
from commissure.analyses.models.words import term_label
from commissure.io.tables.oddities import some
from commissure.stats.design import INTERCEPT, Design, Hypothesis

# Below this the sandwich's t distribution is no longer a safe approximation (Tipton 2015).
_LEAST_DF = 4
_DF_A_COMPONENT = 4  # with fewer, the p of a joint test may be out by half where variances differ


def column_cautions(
    design: Design, responses: pd.DataFrame, hypotheses: Mapping[str, Hypothesis]
) -> list[str]:
    from commissure.stats.skew import skewed_columns

    tested = _without_intercept(hypotheses)
    values = responses.where(np.isfinite(responses)).fillna(responses.median()).to_numpy()
    skewed = np.zeros(values.shape[1], bool)
    for hypothesis in tested.values():
        skewed |= skewed_columns(design, values, hypothesis)
    cautions = few_degrees(design, tested)
    if named := some(words_of(name, design.glossary) for name in responses.columns[skewed]):
        cautions.append(
            f"The errors of {named} are skewed, and the design is too uneven to cancel "
            "that, so p may be too small. Model their logarithm or square root as well."
        )
    return cautions


def map_cautions(design: Design, values: np.ndarray, hypotheses: Mapping[str, Hypothesis]) -> list[str]:
    from commissure.stats.permutation import can_permute
    from commissure.stats.skew import MAP_SKEWNESS, map_skew

    cautions, flat = few_degrees(design, hypotheses), values.reshape(len(values), -1)
    skews = {name: map_skew(design, flat, one) for name, one in hypotheses.items()}
    skewed = [name for name, skew in skews.items() if skew.estimate > MAP_SKEWNESS]
    guarded = [
        name
        for name in skewed
        if can_permute(design, hypotheses[name]) and values.ndim == 2 and skews[name].is_even
    ]
    if guarded:
        cautions.append(
            f"The errors are skewed, so for {_listed(guarded, design)} the uncorrected p, rft and fdr may be "
            "too small. Rely on fwe, cluster or tfce, whose permutations keep the skewness."
        )
    if exposed := [name for name in skewed if name not in guarded]:
        cautions.append(
            f"The errors are skewed, and here the shuffles cannot allow for it, so for {_listed(exposed, design)} "
            "every p may be too small. Smooth the maps more, or model their logarithm."
        )
    return cautions


def vector_cautions(design: Design, components: int, hypotheses: Mapping[str, Hypothesis]) -> list[str]:
    from commissure.stats.robust import plain_sandwich

    crowded = [
        name
        for name, one in _without_intercept(hypotheses).items()
        if not design.is_textbook and plain_sandwich(design, one).df() < _DF_A_COMPONENT * components
    ]
    named = _listed(crowded, design)
    words = f"Few people bear on {named} for {components} responses at once, so the joint p is rough."
    return [words] * bool(crowded)


def few_degrees(design: Design, hypotheses: Mapping[str, Hypothesis]) -> list[str]:
    if design.is_textbook:
        return []
    from commissure.stats.robust import plain_sandwich

    sandwiches = {name: plain_sandwich(design, one) for name, one in hypotheses.items()}
    lacking = [name for name, one in sandwiches.items() if not one.supports()]
    few = [name for name, one in sandwiches.items() if name not in lacking and one.df() < _LEAST_DF]
    cautions = []
    if few:
        remedy = "" if design.groupings else " If the groups are known to vary alike, set group.errors=equal."
        cautions.append(
            f"Very few people or clusters bear on {_listed(few, design)}, leaving under {_LEAST_DF} degrees of "
            f"freedom, so p is rough and power low.{remedy}"
        )
    if lacking and design.errors == "unequal":
        cautions.append(
            f"Too few bear on {_listed(lacking, design)} to tell their variances, which were taken to be equal."
        )
    return cautions


def _listed(terms: list[str], design: Design) -> str:
    return some(term_label(term, design) for term in terms)


def _without_intercept(hypotheses: Mapping[str, Hypothesis]) -> dict[str, Hypothesis]:
    return {name: one for name, one in hypotheses.items() if name != INTERCEPT} or dict(hypotheses)
