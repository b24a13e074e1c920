"""The groups that curves are drawn by, and their means."""

import numpy as np
import pandas as pd
from scipy import special

from commissure.analyses.models.labels import words_of
from commissure.analyses.models.words import level_words
from commissure.report.colours import COLOURS
from commissure.stats.design import Design

Groups = dict[str, np.ndarray]
"""The rows of each level, by its words."""


def factor_groups(design: Design | None) -> dict[str, Groups]:
    """By the words of each factor whose levels can be told apart by colour. The rows are the design's."""
    if design is None:
        return {}
    return {
        words_of(factor, design.glossary): {
            level_words(factor, level, design): np.flatnonzero(design.factor(factor) == level)
            for level in levels
        }
        for factor, levels in design.levels.items()
        if factor in design.covariates and len(levels) <= len(COLOURS)
    }


def mean_curve(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean of the rows and its pointwise 95% interval, which is NaN with under three values."""
    rows = pd.DataFrame(curves)
    mean, count = rows.mean().to_numpy(), rows.count().to_numpy()
    margin = np.where(count > 2, special.stdtrit(count - 1, 0.975) * rows.sem(), np.nan)
    return mean, mean - margin, mean + margin
