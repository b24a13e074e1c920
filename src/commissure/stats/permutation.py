"""Family-wise inference by permutation (Freedman and Lane 1983; Winkler et al. 2014)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from commissure.stats.algebra import as_responses, blocks, effect_basis, nuisance_basis, sum_of_squares
from commissure.stats.design import Design, Errors, Hypothesis
from commissure.stats.effects import Alternative, FTest, TTest, evidence
from commissure.stats.linear import LinearFit, fit_linear
from commissure.stats.robust import RobustFit, fit_robust, testable_design
from commissure.stats.skew import MAP_SKEWNESS, map_skew
from commissure.stats.wild import BATCH, WildBootstrap

_WIDTH = 2048  # responses a matrix product, which then stays in the processor's cache
# A shuffle that reproduces the data must count as a tie, whatever the rounding of its sums.
_TIE = 1e-4
_ROUNDING = 1e-6  # of the sum of a column of unit length
_TINY = 1e-30  # the least residual sum of squares, so that a perfect fit divides by no zero


@dataclass(frozen=True)
class PermutationTest:
    statistic: np.ndarray  # (responses,): t for one contrast, F for several
    p: np.ndarray  # uncorrected and parametric
    p_fwe: np.ndarray  # against the largest statistic of each shuffle
    null_maxima: np.ndarray  # (permutations,)
    test: TTest | FTest | None = None  # estimates, degrees of freedom and effect sizes


@dataclass(frozen=True)
class Null:
    """The statistic that is shuffled, and its batches under each way of shuffling. The largest p counts."""

    observed: np.ndarray
    schemes: list[Iterator[np.ndarray]]


def permutation_test(
    design: Design,
    responses: np.ndarray,
    hypothesis: Hypothesis,
    *,
    alternative: Alternative = "two-sided",
    permutations: int = 5000,
    seed: int = 0,
    errors: Errors | None = None,
) -> PermutationTest:
    """Test a contrast at each of `responses`, (subjects, responses), holding the family-wise error.

    Under equal errors the reduced model's residuals are permuted. Their signs are flipped instead, which
    assumes symmetric errors, under unequal ones, for clusters, and where the hypothesis is about the mean
    (`"Intercept"`, `design.mean_contrast`). `errors` overrides the design's.
    """
    fit = fit_map(testable_design(design.assuming(errors), hypothesis), as_responses(design, responses))
    test: TTest | FTest
    if design.is_signed(hypothesis):
        test = fit.t_test(hypothesis, alternative)
        statistic = test.t
    else:
        test = fit.f_test(hypothesis)
        statistic, alternative = test.f, "greater"
    null = null_statistics(fit, responses, hypothesis, statistic, permutations, seed)
    maxima = [
        np.concatenate([evidence(batch, alternative).max(axis=1) for batch in scheme])
        for scheme in null.schemes
    ]
    p_fwe = np.max([exceedance(evidence(null.observed, alternative), one) for one in maxima], axis=0)
    return PermutationTest(statistic, test.p, p_fwe, maxima[0], test)


def fit_map(design: Design, responses: np.ndarray) -> LinearFit | RobustFit:
    """Fit responses that are all of one kind, as the points of a map or a curve are."""
    return fit_linear(design, responses) if design.is_textbook else fit_robust(design, responses, as_map=True)


def null_statistics(
    fit: LinearFit | RobustFit,
    responses: np.ndarray,
    hypothesis: Hypothesis,
    statistic: np.ndarray,
    count: int,
    seed: int,
) -> Null:
    """The shuffles that suit a fit, whose `statistic` is NaN where nothing was tested.

    Flips hide skewness. Where it would bias the test, independent rows are therefore permuted as well.
    """
    design, tested = fit.design, np.isfinite(statistic)
    responses = as_responses(design, responses)
    if isinstance(fit, LinearFit):
        return Null(statistic, [shuffled_statistics(design, responses, hypothesis, tested, count, seed)])
    wild = WildBootstrap(fit, hypothesis, tested)
    schemes = [wild.flipped(count, seed)]
    if responses.ndim == 2 and tested.any() and can_permute(design, hypothesis):
        skew = map_skew(design, responses, hypothesis)
        if skew.estimate > MAP_SKEWNESS:
            schemes.append(wild.permuted(skew.deviations, count, seed))
    return Null(np.where(tested, wild.unshuffled(), np.nan) if wild.pooled else statistic, schemes)


def can_permute(design: Design, hypothesis: Hypothesis) -> bool:
    """Whether rows are independent, and the hypothesis is one that changing their places bears on."""
    return not design.groupings and not concerns_mean(effect_basis(design, design.contrast(hypothesis)))


def exceedance(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """The share of `null` at least as large as each observed value, the data counting as one draw."""
    smaller = np.searchsorted(np.sort(null), observed - _TIE * np.abs(observed))
    return np.where(np.isnan(observed), np.nan, (1 + len(null) - smaller) / (1 + len(null)))


def shuffles(columns: np.ndarray, count: int, seed: int, *, flip: bool = False) -> Iterator[np.ndarray]:
    """Batches, (batch, columns, subjects), of `columns` with its rows permuted or flipped in sign."""
    random = np.random.default_rng(seed)
    for start in range(0, count, BATCH):
        draws = random.random((min(BATCH, count - start), len(columns)))
        if flip:
            yield np.where(draws < 0.5, -1, 1).astype(columns.dtype)[:, None, :] * columns.T
        else:
            yield np.ascontiguousarray(columns[draws.argsort(axis=1)].transpose(0, 2, 1))


def concerns_mean(effect: np.ndarray) -> bool:
    """Whether the reduced model lacks a constant, given the basis of the tested effect."""
    return bool(np.abs(effect.sum(axis=0)).max() > _ROUNDING)


def shuffled_statistics(
    design: Design, responses: np.ndarray, hypothesis: Hypothesis, tested: np.ndarray, count: int, seed: int
) -> Iterator[np.ndarray]:
    """Batches, (batch, responses), of t or F. Shuffling the design's basis spares moving the data."""
    effect = effect_basis(design, design.contrast(hypothesis))
    nuisance = nuisance_basis(design, effect)
    precision = np.float32 if responses.dtype == np.float32 else np.float64
    residuals = np.zeros(responses.shape, precision)
    for span, block in blocks(responses):
        block -= nuisance @ (nuisance.T @ block)
        np.divide(block, np.sqrt(sum_of_squares(block)), out=residuals[:, span], where=tested[span])
    rank, signed = effect.shape[1], design.is_signed(hypothesis)
    for bases in shuffles(np.c_[effect, nuisance].astype(precision), count, seed, flip=concerns_mean(effect)):
        statistics = np.empty((len(bases), responses.shape[1]), precision)
        for start in range(0, responses.shape[1], _WIDTH):
            span = slice(start, start + _WIDTH)
            fitted = (bases.reshape(-1, len(effect)) @ residuals[:, span]).reshape(*bases.shape[:2], -1)
            explained = np.einsum("bcv,bcv->bv", fitted, fitted)
            variance = (1 - explained).clip(min=_TINY) / design.df
            if signed:
                statistics[:, span] = fitted[:, 0] / np.sqrt(variance)
            else:
                statistics[:, span] = (fitted[:, :rank] ** 2).mean(axis=1) / variance
        yield statistics
