"""The outcome of a t or F test at many responses, with its effect sizes and intervals."""

from dataclasses import dataclass, fields, replace
from typing import Literal, TypeVar

import numpy as np
from scipy import special

Alternative = Literal["two-sided", "greater", "less"]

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
    df: float | np.ndarray  # of each response, unless errors are independent and equal
    unit_se: float | np.ndarray  # the standard error if the residual deviation were one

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
            rough = self.t * np.sqrt(special.chdtri(self.df, tail) / self.df)
            return self.unit_se * np.where(huge, rough, exact)

        return limit((1 + level) / 2), limit((1 - level) / 2)


@dataclass(frozen=True)
class FTest:
    """Several contrasts at once: the full model against the reduced one in which they are zero."""

    f: np.ndarray
    p: np.ndarray
    df_effect: int
    df: float | np.ndarray
    df_sample: float | None = None  # the residuals', where `df` understates the size of the sample

    @property
    def partial_eta2(self) -> np.ndarray:
        explained = self.f * self.df_effect
        return explained / (explained + (self.df_sample or self.df))

    def eta2_interval(self, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Confidence limits of `partial_eta2`, from the noncentral F distribution (Steiger 2004)."""

        def limit(probability: float) -> np.ndarray:
            rough = self.f * self.df_effect * special.chdtri(self.df, probability) / self.df
            exact = special.ncfdtrinc(
                self.df_effect, self.df, probability, np.where(rough > _HUGE_SHIFT, 1, self.f)
            )
            shift = np.where(rough > _HUGE_SHIFT, rough, exact)
            shift = np.where(1 - self.p <= probability, 0, shift)
            return shift / (shift + self.df_effect + (self.df_sample or self.df) + 1)

        return limit((1 + level) / 2), limit((1 - level) / 2)


Test = TypeVar("Test", TTest, FTest)


def select(test: Test, responses: np.ndarray) -> Test:
    """The test at some of its responses."""
    values = {field.name: getattr(test, field.name) for field in fields(test)}
    return replace(test, **{name: value[responses] for name, value in values.items() if np.ndim(value)})


def t_probability(t: np.ndarray, df: float | np.ndarray, alternative: Alternative) -> np.ndarray:
    tails = 2 if alternative == "two-sided" else 1
    return tails * special.stdtr(df, -evidence(t, alternative))


def evidence(statistic: np.ndarray, alternative: Alternative) -> np.ndarray:
    """A signed statistic turned so that larger values speak for the alternative."""
    if alternative not in ("two-sided", "greater", "less"):
        raise ValueError(f"Unknown alternative '{alternative}'.")
    if alternative == "two-sided":
        return np.abs(statistic)
    return statistic if alternative == "greater" else -statistic
