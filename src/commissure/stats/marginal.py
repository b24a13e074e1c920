"""Each factor's adjusted means, main effect and pairwise differences (Searle, Speed and Milliken 1980).

As in R's emmeans, quantities are at their means, and the levels of other factors count equally.
"""

from itertools import combinations
from math import prod

import numpy as np

from commissure.stats.coding import Part
from commissure.stats.design import Design

_SAME = 1e-9  # weights that differ by less are the same, but for rounding


def level_means(design: Design, factor: str) -> dict[str, np.ndarray]:
    """For each level, the weights that give its adjusted mean."""
    return {level: weights_at(design, {factor: level}) for level in design.levels[factor]}


def weights_at(design: Design, values: dict[str, str | float]) -> np.ndarray:
    """The weights of the adjusted mean where some of the table's columns have these levels or values."""

    def value(part: Part) -> float:
        if part.evaluate:
            numbers = {name: float(values[name]) for name in part.reads if name in values}
            return part.evaluate(design.covariates, numbers)
        if part.name in values:
            return float(values[part.name] == part.level)
        return 1 / len(design.levels[part.name])

    return np.array([prod(map(value, parts)) for parts in design.parts], float)


def main_effect(design: Design, factor: str) -> np.ndarray:
    """The hypothesis that a factor's adjusted means are equal: each level less the first."""
    first, *others = level_means(design, factor).values()
    return np.array(others) - first


def level_pairs(design: Design, factor: str) -> dict[tuple[str, str], np.ndarray]:
    """The weights of each later level's adjusted mean less each earlier one's."""
    means = level_means(design, factor)
    return {(later, earlier): means[later] - means[earlier] for earlier, later in combinations(means, 2)}


def marginal_factors(design: Design) -> list[str]:
    """The factors whose adjusted means can differ. One that only scales a centred slope has none."""

    def can_differ(weights: np.ndarray) -> bool:
        return np.isfinite(weights).all() and np.linalg.matrix_rank(weights, _SAME) == len(weights)

    return [factor for factor in design.levels if can_differ(main_effect(design, factor))]


def is_own_term(design: Design, factor: str) -> bool:
    """Whether the factor's main effect is what its term tests anyway, as it is without interactions."""
    if factor not in design.terms:
        return False
    term, main = design.contrast(factor), main_effect(design, factor)
    return term.shape == main.shape and np.allclose(term, main, rtol=0, atol=_SAME)
