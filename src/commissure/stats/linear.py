"""Ordinary least squares for many responses that share a design."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from commissure.errors import InputError
from commissure.stats.design import Design, Hypothesis

Alternative = Literal["two-sided", "greater", "less"]

_BLOCK_VALUES = 2**21
# Beyond these, SciPy's searches for a noncentrality take hours or stop at their bound. There the residual
# variance is all that is uncertain, so the limits follow from its chi-squared distribution.
_HUGE_T, _HUGE_SHIFT = 1000, 8000


@dataclass(frozen=True)
class TTest:
    """One contrast of each response. A response without residual variance has NaN for t and p."""

    estimate: np.ndarray
    se: np.ndarray
    t: np.ndarray
    p: np.ndarray
    df: int
    unit_se: float  # the standard error if the residual deviation were one

    @property
    def d(self) -> np.ndarray:
        """The estimate in residual standard deviations: Cohen's d for a mean or a group difference."""
        return self.t * self.unit_se

    def interval(self, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """The two-sided confidence limits of the estimate."""
        margin = special.stdtrit(self.df, (1 + level) / 2) * self.se
        return self.estimate - margin, self.estimate + margin

    def d_interval(self, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Exact confidence limits of `d`, from the noncentral t distribution (Steiger 2004)."""
        huge = np.abs(self.t) > _HUGE_T

        def limit(probability: float) -> np.ndarray:
            exact = special.nctdtrinc(self.df, probability, np.where(huge, 0, self.t))
            tail = np.where(self.t > 0, probability, 1 - probability)
            return self.unit_se * np.where(
                huge, self.t * np.sqrt(special.chdtri(self.df, tail) / self.df), exact
            )

        return limit((1 + level) / 2), limit((1 - level) / 2)


@dataclass(frozen=True)
class FTest:
    """Several contrasts at once: the full model against the reduced one in which they are zero."""

    f: np.ndarray
    p: np.ndarray
    df_effect: int
    df: int

    @property
    def partial_eta2(self) -> np.ndarray:
        return self.f * self.df_effect / (self.f * self.df_effect + self.df)

    def eta2_interval(self, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Confidence limits of `partial_eta2`, from the noncentral F distribution (Steiger 2004)."""

        def limit(probability: float) -> np.ndarray:
            rough = self.f * self.df_effect * special.chdtri(self.df, probability) / self.df
            exact = special.ncfdtrinc(
                self.df_effect, self.df, probability, np.where(rough > _HUGE_SHIFT, 1, self.f)
            )
            shift = np.where(rough > _HUGE_SHIFT, rough, exact)
            shift = np.where(1 - self.p <= probability, 0, shift)
            return shift / (shift + self.df_effect + self.df + 1)

        return limit((1 + level) / 2), limit((1 - level) / 2)


@dataclass(frozen=True)
class LinearFit:
    design: Design
    coefficients: np.ndarray  # (columns, responses)
    variance: np.ndarray  # (responses,), of the residuals; NaN where there is none to test against

    def t_test(self, hypothesis: Hypothesis, alternative: Alternative = "two-sided") -> TTest:
        """Test one contrast, in any form that `Design.contrast` takes."""
        weights = self.design.contrast(hypothesis)
        if not self.design.is_signed(hypothesis):
            raise InputError(
                f"'{hypothesis}' spans several columns or compares models, so it has an F test but no t."
            )
        estimate = weights[0] @ self.coefficients
        unit_se = float(np.linalg.norm(weights @ pseudoinverse(self.design.matrix)))
        se = unit_se * np.sqrt(self.variance)
        t, df = estimate / se, self.design.df
        tails = 2 if alternative == "two-sided" else 1
        return TTest(estimate, se, t, tails * special.stdtr(df, -evidence(t, alternative)), df, unit_se)

    def f_test(self, hypothesis: Hypothesis) -> FTest:
        """Test a term or several contrasts. The denominator is the full model's residual variance."""
        weights = self.design.contrast(hypothesis)
        basis = effect_basis(self.design, weights)
        explained = (((basis.T @ self.design.matrix) @ self.coefficients) ** 2).sum(axis=0)
        f = explained / len(weights) / self.variance
        return FTest(f, special.fdtrc(len(weights), self.design.df, f), len(weights), self.design.df)


def fit_linear(design: Design, responses: np.ndarray) -> LinearFit:
    """Fit `responses`, (subjects, responses), whose rows are the design's: `values[design.rows]`."""
    responses = as_responses(design, responses)
    solver = pseudoinverse(design.matrix)
    coefficients, variance = np.empty((len(solver), responses.shape[1])), np.empty(responses.shape[1])
    for span, block in blocks(responses):
        coefficients[:, span] = solver @ block
        squares = sum_of_squares(block - design.matrix @ coefficients[:, span])
        variance[span] = np.where(is_rounding(squares, block), np.nan, squares / design.df)
    return LinearFit(design, coefficients, variance)


def as_responses(design: Design, responses: np.ndarray) -> np.ndarray:
    responses = np.asarray(responses)
    if len(responses) != len(design.matrix):
        raise ValueError(
            f"The design has {len(design.matrix)} subjects and the responses {len(responses)}. "
            "Pass responses[design.rows]."
        )
    return responses[:, None] if responses.ndim == 1 else responses


def blocks(responses: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Runs of responses in double precision, so that large maps are never copied whole."""
    width = max(1, _BLOCK_VALUES // responses[:, :1].size)
    for start in range(0, responses.shape[1], width):
        span = slice(start, start + width)
        yield span, responses[:, span].astype(float)


def sum_of_squares(values: np.ndarray) -> np.ndarray:
    return np.einsum("i...,i...->...", values, values)


def is_rounding(squares: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Whether residual sums of squares are no more than the rounding error of `values`."""
    return ~(squares > 1e-24 * sum_of_squares(values))


def pseudoinverse(matrix: np.ndarray) -> np.ndarray:
    """Through columns of unit length, as covariates may differ in size by many orders."""
    lengths = np.linalg.norm(matrix, axis=0)
    return np.linalg.pinv(matrix / lengths) / lengths[:, None]


def effect_basis(design: Design, weights: np.ndarray) -> np.ndarray:
    """Orthonormal columns for what the contrast adds to the reduced model; one row keeps its sign."""
    basis, triangle = np.linalg.qr((weights @ pseudoinverse(design.matrix)).T)
    return basis * np.sign(np.diag(triangle))


def nuisance_basis(design: Design, effect: np.ndarray) -> np.ndarray:
    """Orthonormal columns for the reduced model: the part of the design at right angles to `effect`."""
    whole = np.linalg.qr(design.matrix)[0]
    return whole @ np.linalg.svd(whole.T @ effect)[0][:, effect.shape[1] :]


def evidence(statistic: np.ndarray, alternative: Alternative) -> np.ndarray:
    """A signed statistic turned so that larger values speak for the alternative."""
    if alternative not in ("two-sided", "greater", "less"):
        raise ValueError(f"Unknown alternative '{alternative}'.")
    if alternative == "two-sided":
        return np.abs(statistic)
    return statistic if alternative == "greater" else -statistic
