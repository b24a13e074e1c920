"""The test of a vector response by its squared length: Goodall's (1991) F, or the F of a Procrustes ANOVA."""

from dataclasses import dataclass

import numpy as np

from commissure.stats.algebra import effect_basis, nuisance_basis, without
from commissure.stats.design import Design, Hypothesis
from commissure.stats.permutation import concerns_mean, exceedance, shuffles
from commissure.stats.robust import testable_design
from commissure.stats.sandwich import sandwich
from commissure.stats.wild import cluster_signs, linear_forms
from commissure.stats.working import COLUMN_STEP, working_models

_TINY = 1e-15  # of the total sum of squares: the least error, so that a perfect fit divides by no zero


@dataclass(frozen=True)
class DistanceTest:
    f: float
    df1: float
    df2: float
    p: float  # by shuffling; NaN without shuffles


def distance_test(
    design: Design, vectors: np.ndarray, hypothesis: Hypothesis, dimension: int, count: int, seed: int
) -> DistanceTest:
    """Test `vectors`, (rows, components), which span `dimension` dimensions, with `count` shuffles.

    Under the textbook model the df are those of equal, independent components. Otherwise F divides by the
    sandwich's trace, and its df allow for components that are neither (Box 1954; Huynh and Feldt 1976).
    """
    design = testable_design(design, hypothesis)
    test = _textbook if design.is_textbook else _robust
    f, df1, df2, null = test(design, vectors, design.contrast(hypothesis), dimension, count, seed)
    p = exceedance(np.array([f]), np.concatenate(null))[0] if count else np.nan
    return DistanceTest(f, df1, df2, p)


def _textbook(
    design: Design, vectors: np.ndarray, contrast: np.ndarray, dimension: int, count: int, seed: int
) -> tuple[float, float, float, list[np.ndarray]]:
    effect, rank = effect_basis(design, contrast), len(contrast)
    nuisance = nuisance_basis(design, effect)
    residuals, basis = without(vectors, nuisance), np.c_[effect, nuisance]
    total = np.sum(residuals**2)

    def statistic(bases: np.ndarray) -> np.ndarray:
        fitted = bases.reshape(-1, len(basis)) @ residuals
        squares = (fitted**2).sum(axis=1).reshape(len(bases), -1)
        error = np.maximum(total - squares.sum(axis=1), _TINY * total)
        return squares[:, :rank].mean(axis=1) / (error / design.df)

    null = [statistic(bases) for bases in shuffles(basis, count, seed, flip=concerns_mean(effect))]
    return statistic(basis.T[None])[0], rank * dimension, design.df * dimension, null


def _robust(
    design: Design, vectors: np.ndarray, contrast: np.ndarray, dimension: int, count: int, seed: int
) -> tuple[float, float, float, list[np.ndarray]]:
    ((working, _),) = working_models(design, vectors[:, None], COLUMN_STEP)
    bread, rank = sandwich(working, contrast), len(contrast)
    residuals = without(working.whiten(vectors), bread.nuisance)
    columns = linear_forms(bread, pooled=True)
    total = np.sum(bread.scores(residuals[:, None]) ** 2) / rank

    def statistic(signs: np.ndarray) -> np.ndarray:
        forms = (signs[:, None] * columns.T).reshape(-1, len(columns)) @ residuals
        fitted, change = np.moveaxis(forms.reshape(len(signs), 2, -1, residuals.shape[1]), 1, 0)
        error = np.maximum(total - 2 * (fitted * change).sum(axis=(1, 2)), _TINY * total)
        return (fitted[:, :rank] ** 2).sum(axis=(1, 2)) / rank / error

    null = [statistic(signs) for signs in cluster_signs(design.clusters, count, seed)]
    scores = bread.scores(without(residuals, bread.effect)[:, None]).reshape(-1, rank, residuals.shape[1])
    degrees = bread.df()
    # Each contrast's scores are as good as independent draws of the components' covariance.
    spread = _effective_dimension(scores.reshape(-1, residuals.shape[1]), degrees * rank, dimension)
    return statistic(np.ones((1, len(columns))))[0], rank * spread, degrees * spread, null


def _effective_dimension(scores: np.ndarray, df: float, dimension: int) -> float:
    """How many equal, independent components would vary as these do, with Huynh and Feldt's correction."""
    variances = np.linalg.svd(scores, compute_uv=False) ** 2
    observed = variances.sum() ** 2 / np.sum(variances**2)
    if observed >= df:
        return dimension
    return float(np.clip(((df + 1) * observed - 2) / (df - observed), 1, dimension))
