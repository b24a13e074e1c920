"""Ordinary least squares for many responses that share a design."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from commissure.stats.algebra import (
    as_responses,
    blocks,
    effect_basis,
    is_rounding,
    pseudoinverse,
    sum_of_squares,
)
from commissure.stats.design import Design, Errors, Hypothesis
from commissure.stats.effects import Alternative, FTest, TTest, t_probability

if TYPE_CHECKING:
    from commissure.stats.robust import RobustFit


@dataclass(frozen=True)
class LinearFit:
    design: Design
    coefficients: np.ndarray  # (columns, responses)
    variance: np.ndarray  # (responses,), of the residuals; NaN where there is none to test against

    def t_test(self, hypothesis: Hypothesis, alternative: Alternative = "two-sided") -> TTest:
        """Test one contrast, in any form that `Design.contrast` takes."""
        weights = self.design.signed_contrast(hypothesis)
        estimate = weights[0] @ self.coefficients
        unit_se = float(np.linalg.norm(weights @ pseudoinverse(self.design.matrix)))
        se = unit_se * np.sqrt(self.variance)
        t, df = estimate / se, self.design.df
        return TTest(estimate, se, t, t_probability(t, df, alternative), df, unit_se)

    def f_test(self, hypothesis: Hypothesis) -> FTest:
        """Test a term or several contrasts. The denominator is the full model's residual variance."""
        weights = self.design.contrast(hypothesis)
        basis = effect_basis(self.design, weights)
        explained = (((basis.T @ self.design.matrix) @ self.coefficients) ** 2).sum(axis=0)
        f = explained / len(weights) / self.variance
        return FTest(f, special.fdtrc(len(weights), self.design.df, f), len(weights), self.design.df)


def fit_linear(
    design: Design, responses: np.ndarray, *, errors: Errors | None = None
) -> "LinearFit | RobustFit":
    """Fit `responses`, (subjects, responses), whose rows are the design's: `values[design.rows]`.

    `errors` overrides the design's. With unequal errors or clusters, each response has its own `df`.
    """
    design, responses = design.assuming(errors), as_responses(design, responses)
    if not design.is_textbook:
        from commissure.stats.robust import fit_robust  # the jobs of single runs need not load it

        return fit_robust(design, responses)
    solver = pseudoinverse(design.matrix)
    coefficients, variance = np.empty((len(solver), responses.shape[1])), np.empty(responses.shape[1])
    for span, block in blocks(responses):
        coefficients[:, span] = solver @ block
        squares = sum_of_squares(block - design.matrix @ coefficients[:, span])
        constant = is_rounding(squares, sum_of_squares(block), responses.dtype)
        variance[span] = np.where(constant, np.nan, squares / design.df)
    return LinearFit(design, coefficients, variance)
