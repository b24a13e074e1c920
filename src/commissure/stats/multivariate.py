"""The multivariate linear model of vector responses (Chung 2009; Chung et al. 2010)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from commissure.compiled import kernel
from commissure.errors import InputError
from commissure.stats.algebra import (
    as_responses,
    blocks,
    effect_basis,
    is_rounding,
    nuisance_basis,
    sum_of_squares,
    without,
)
from commissure.stats.design import Design, Errors, Hypothesis, TooFewSubjects
from commissure.stats.effects import FTest
from commissure.stats.permutation import concerns_mean, shuffles
from commissure.stats.random_fields import random_field_p
from commissure.stats.robust import fit_robust, testable_design

Criterion = Literal["roy", "hotelling_lawley", "wilks", "pillai"]
CRITERIA: tuple[Criterion, ...] = ("roy", "hotelling_lawley", "wilks", "pillai")

_WIDTH = 1024  # responses a matrix product, which then stays in the processor's cache
_DEPENDENT = 1e-10  # components are linearly dependent if their correlations have a smaller eigenvalue
_TINY = 1e-15  # the least pivot of an error matrix whose total is the identity
_SWEEPS, _DIAGONAL = 30, 1e-13  # Jacobi's method reaches this relative size in under ten sweeps


@dataclass(frozen=True)
class MultivariateTest:
    """The roots λ of det(H − λE) at each response, which are one less than those in Chung's lecture.

    They are NaN where the components are linearly dependent. The criteria's distributions assume
    independent errors of one covariance; otherwise `f` and `p` are those of `wald`, whatever the criterion.
    """

    roots: np.ndarray  # (..., min(df_effect, components))
    df_effect: int
    df: int
    components: int
    wald: FTest | None = None

    def statistic(self, criterion: Criterion) -> np.ndarray:
        match criterion:
            case "roy":
                return self.roots.max(axis=-1)
            case "hotelling_lawley":
                return self.roots.sum(axis=-1)
            case "wilks":
                return 1 / (1 + self.roots).prod(axis=-1)
            case "pillai":
                return (self.roots / (1 + self.roots)).sum(axis=-1)
        raise ValueError(f"Unknown criterion '{criterion}'.")

    def f(self, criterion: Criterion) -> tuple[np.ndarray, float, float]:
        """The criterion as F, with its degrees of freedom, by the approximations that SAS uses.

        With one root all four are the same and exact. With more, Roy's F is only an upper bound.
        """
        if self.wald:
            return self.wald.f, self.wald.df_effect, float(np.median(self.wald.df))
        value, rank = self.statistic(criterion), self.roots.shape[-1]
        p, q, spare = self.components, self.df_effect, self.df - self.components
        df1: float = p * q
        df2: float
        if criterion == "roy" or (rank == 1 and criterion == "hotelling_lawley"):
            df1, df2, ratio = max(p, q), self.df - max(p, q) + q, value
        elif criterion == "pillai":
            df2, ratio = rank * (spare + rank), value / (rank - value)
        elif criterion == "wilks":  # Rao (1951)
            power = np.sqrt((p**2 * q**2 - 4) / (p**2 + q**2 - 5)) if p**2 + q**2 > 5 else 1
            df2 = (self.df - (p - q + 1) / 2) * power - (p * q - 2) / 2
            ratio = value ** (-1 / power) - 1
        elif spare > 3:  # McKeon (1974)
            inflation = (p + spare - 1) * (q + spare - 1) / (spare * (spare - 3))
            df2 = 4 + (p * q + 2) / (inflation - 1)
            ratio = value * (spare - 1) / (df2 - 2)
        else:
            df2, ratio = rank * (spare - 1) + 2, value / rank
        return ratio * df2 / df1, df1, df2

    def p(self, criterion: Criterion) -> np.ndarray:
        """Uncorrected p. Of the largest of several roots it is the tube formula's, as F's is too small."""
        if self.wald:
            return self.wald.p
        if criterion == "roy" and self.roots.shape[-1] > 1:
            return random_field_p(self.largest_f, np.ones(1), self.df_effect, self.df, self.components)
        f, df1, df2 = self.f(criterion)
        return special.fdtrc(df1, df2, f)

    @property
    def largest_f(self) -> np.ndarray:
        """The largest ordinary F of any linear combination of the components."""
        return self.statistic("roy") * self.df / self.df_effect

    @property
    def partial_eta2(self) -> np.ndarray:
        return self.statistic("pillai") / self.roots.shape[-1]


def multivariate_test(
    design: Design, responses: np.ndarray, hypothesis: Hypothesis, *, errors: Errors | None = None
) -> MultivariateTest:
    """Test `responses`, (subjects, responses, components), or a single one, (subjects, components).

    `errors` overrides the design's.
    """
    responses = as_responses(design, responses)
    responses = responses[:, None] if responses.ndim == 2 else responses
    test = describe_vectors(design, responses, hypothesis)
    design = testable_design(design.assuming(errors), hypothesis)
    if design.is_textbook:
        return test
    # Components may be in any units, and share their variance ratios.
    deviations = responses.std(axis=0)
    fit = fit_robust(design, responses / np.where(deviations > 0, deviations, 1))
    return replace(test, wald=fit.f_test(hypothesis))


def describe_vectors(design: Design, responses: np.ndarray, hypothesis: Hypothesis) -> MultivariateTest:
    """The roots of ordinary least squares, for (subjects, responses, components)."""
    basis, rank = _basis(design, hypothesis, responses.shape[2])
    parts = []
    for _, block in blocks(responses):
        fitted = np.tensordot(basis.T, _whitened(block, basis[:, rank:], responses.dtype), 1)
        parts.append(_roots(fitted[None], rank)[0])
    roots = np.concatenate(parts)
    roots[~roots.any(axis=1)] = np.nan
    return MultivariateTest(roots, rank, design.df, responses.shape[2])


def multivariate_table(
    design: Design, vectors: np.ndarray, hypotheses: Mapping[str, Hypothesis]
) -> pd.DataFrame:
    """All four criteria for each hypothesis about one vector response, (subjects, components)."""
    rows = []
    for term, hypothesis in hypotheses.items():
        test = multivariate_test(design, vectors, hypothesis)
        if np.isnan(test.roots).any():
            raise InputError(
                "One response is constant or follows from the others. Leave it out of the joint test."
            )
        for name in CRITERIA:
            f, df1, df2 = test.f(name)
            rows.append((term, name, test.statistic(name)[0], f[0], df1, df2, test.p(name)[0], len(vectors)))
    return pd.DataFrame(rows, columns=["term", "criterion", "value", "f", "df1", "df2", "p", "n"])


def shuffled_multivariate(
    design: Design, responses: np.ndarray, hypothesis: Hypothesis, criterion: Criterion, count: int, seed: int
) -> Iterator[np.ndarray]:
    """Batches, (batch, responses), of the criterion as F under Freedman-Lane permutation."""
    subjects, width, components = responses.shape
    basis, rank = _basis(design, hypothesis, components)
    residuals = np.empty(responses.shape, np.result_type(responses, np.float32))
    for span, block in blocks(responses):
        residuals[:, span] = _whitened(block, basis[:, rank:], responses.dtype)
    for bases in shuffles(basis.astype(residuals.dtype), count, seed, flip=concerns_mean(basis[:, :rank])):
        f = np.empty((len(bases), width), residuals.dtype)
        for start in range(0, width, _WIDTH):
            span = slice(start, start + _WIDTH)
            fitted = bases.reshape(-1, subjects) @ residuals[:, span].reshape(subjects, -1)
            roots = _roots(fitted.reshape(*bases.shape[:2], -1, components), rank)
            f[:, span] = MultivariateTest(roots, rank, design.df, components).f(criterion)[0]
        yield f


def whiten(residuals: np.ndarray, scale: np.ndarray, stored: np.dtype | type = float) -> np.ndarray:
    """Make the components of each response orthonormal over subjects, or zero if they are dependent.

    `residuals` is (subjects, responses, components), and `scale` the sums of squares that it came from.
    """
    lengths = sum_of_squares(residuals)
    sound = is_rounding(lengths, scale, stored).sum(axis=1) == 0
    unit = (residuals / np.sqrt(np.where(sound[:, None], lengths, np.inf))).transpose(1, 0, 2)
    values, vectors = np.linalg.eigh(unit.mT @ unit)
    values[values[:, 0] < _DEPENDENT] = np.inf
    # The symmetric root varies smoothly from one response to the next, as estimates of smoothness need.
    return (unit @ ((vectors / np.sqrt(values)[:, None]) @ vectors.mT)).transpose(1, 0, 2)


def _basis(design: Design, hypothesis: Hypothesis, components: int) -> tuple[np.ndarray, int]:
    if design.df <= components:
        raise TooFewSubjects(
            f"Too few subjects for {components} components under the model '{design.formula}': it needs at "
            f"least {len(design.columns) + components + 1} and has {len(design.matrix)}."
        )
    effect = effect_basis(design, design.contrast(hypothesis))
    return np.c_[effect, nuisance_basis(design, effect)], effect.shape[1]


def _whitened(block: np.ndarray, nuisance: np.ndarray, stored: np.dtype) -> np.ndarray:
    return whiten(without(block, nuisance), sum_of_squares(block), stored)


@kernel
def _roots(fitted: np.ndarray, rank: int) -> np.ndarray:
    """The roots from the projections, (batch, columns, responses, components), of whitened residuals.

    Their total sum of squares is the identity, so E = I − FᵀF, and H comes from the first `rank` columns.
    """
    batch, columns, width, components = fitted.shape
    size = min(rank, components)
    roots = np.empty((batch, width, size))
    factor, solved = np.empty((components, components)), np.empty((rank, components))
    square = np.empty((size, size))
    for b in range(batch):
        for v in range(width):
            for i in range(components):  # E's Cholesky factor, and the effect's rows solved against it
                for j in range(i + 1):
                    total = 1.0 if i == j else 0.0
                    for c in range(columns):
                        total -= fitted[b, c, v, i] * fitted[b, c, v, j]
                    for k in range(j):
                        total -= factor[i, k] * factor[j, k]
                    factor[i, j] = np.sqrt(max(total, _TINY)) if i == j else total / factor[j, j]
                for r in range(rank):
                    total = fitted[b, r, v, i]
                    for k in range(i):
                        total -= factor[i, k] * solved[r, k]
                    solved[r, i] = total / factor[i, i]
            for i in range(size):
                for j in range(size):
                    total = 0.0
                    for k in range(max(rank, components)):
                        total += solved[i, k] * solved[j, k] if rank == size else solved[k, i] * solved[k, j]
                    square[i, j] = total
            if size > 1:
                _diagonalise(square)
            for i in range(size):
                roots[b, v, i] = max(square[i, i], 0.0)
    return roots


@kernel
def _diagonalise(square: np.ndarray) -> None:
    """Jacobi rotations in place: on matrices this small, calling LAPACK costs more than the work."""
    size = len(square)
    for _ in range(_SWEEPS):
        turned = False
        for i in range(size):
            for j in range(i):
                if abs(square[i, j]) <= _DIAGONAL * (square[i, i] + square[j, j]):
                    continue
                turned = True
                gap = (square[j, j] - square[i, i]) / (2 * square[i, j])
                tangent = np.copysign(1.0, gap) / (abs(gap) + np.sqrt(1 + gap * gap))
                cosine = 1 / np.sqrt(1 + tangent * tangent)
                sine = tangent * cosine
                for k in range(size):
                    a, b = square[k, i], square[k, j]
                    square[k, i], square[k, j] = cosine * a - sine * b, sine * a + cosine * b
                for k in range(size):
                    a, b = square[i, k], square[j, k]
                    square[i, k], square[j, k] = cosine * a - sine * b, sine * a + cosine * b
        if not turned:
            return
