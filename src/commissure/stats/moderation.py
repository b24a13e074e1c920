"""A moderated t, for the family-wise test of small groups.

With ten people, the largest t of a map is that of a voxel whose variance happens to be tiny, and it hides true
effects. So each variance is drawn towards the map's usual one (Smyth 2004; compare Nichols and Holmes 2002).
The change rests on the reduced model's residuals alone, which shuffling leaves as they are: the test stays valid.
"""

from collections.abc import Callable

import numpy as np

from commissure.stats.algebra import blocks, effect_basis, nuisance_basis, sum_of_squares
from commissure.stats.design import Design, Hypothesis

ENOUGH_DF = 20  # from here on, little is gained (Nichols and Holmes 2002)


def is_moderated(design: Design) -> bool:
    return design.df < ENOUGH_DF and not design.groupings


def moderation(
    design: Design, responses: np.ndarray, hypothesis: Hypothesis
) -> Callable[[np.ndarray], np.ndarray]:
    """From maps of t to those of moderated t. The usual variance counts for the degrees of freedom that are lacking."""
    nuisance, squares = (
        nuisance_basis(design, effect_basis(design, design.contrast(hypothesis))),
        np.empty(responses.shape[1]),
    )
    for span, block in blocks(responses):
        squares[span] = sum_of_squares(block - nuisance @ (nuisance.T @ block))
    usual = np.median(squares[squares > 0]) / (design.df + 1)
    pull = ((ENOUGH_DF - design.df) * usual / np.where(squares > 0, squares, np.inf)).astype(np.float32)
    # A response's residual variance is its squares over t² + df.
    return lambda t: t / np.sqrt((design.df + pull * (t**2 + design.df)) / ENOUGH_DF)
