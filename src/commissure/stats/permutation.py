"""Family-wise inference by permutation (Freedman and Lane 1983; Winkler et al. 2014)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from commissure.stats.design import Design, Hypothesis
from commissure.stats.linear import (
    Alternative,
    as_responses,
    blocks,
    effect_basis,
    evidence,
    fit_linear,
    nuisance_basis,
    sum_of_squares,
)

_BATCH = 64
_WIDTH = 2048
# A shuffle that reproduces the data must count as a tie, whatever the rounding of its sums.
_TIE = 1e-4


@dataclass(frozen=True)
class PermutationTest:
    statistic: np.ndarray  # (responses,): t for one contrast, F for several
    p: np.ndarray  # uncorrected and parametric
    p_fwe: np.ndarray  # against the largest statistic of each shuffle
    null_maxima: np.ndarray  # (permutations,)


def permutation_test(
    design: Design,
    responses: np.ndarray,
    hypothesis: Hypothesis,
    *,
    alternative: Alternative = "two-sided",
    permutations: int = 5000,
    seed: int = 0,
) -> PermutationTest:
    """Test a contrast at each of `responses`, (subjects, responses), holding the family-wise error.

    The reduced model's residuals are permuted. Permuting leaves a mean unchanged, so where the
    hypothesis is about the mean (`"Intercept"`, `design.mean_contrast`) their signs are flipped
    instead, which assumes symmetric errors.
    """
    responses = as_responses(design, responses)
    weights = design.contrast(hypothesis)
    fit = fit_linear(design, responses)
    if design.is_signed(hypothesis):
        t_test = fit.t_test(weights, alternative)
        statistic, p = t_test.t, t_test.p
    else:
        f_test = fit.f_test(weights)
        statistic, p, alternative = f_test.f, f_test.p, "greater"
    maps = shuffled_statistics(design, responses, hypothesis, np.isfinite(statistic), permutations, seed)
    maxima = np.concatenate([evidence(batch, alternative).max(axis=1) for batch in maps])
    return PermutationTest(statistic, p, exceedance(evidence(statistic, alternative), maxima), maxima)


def exceedance(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """The share of `null` at least as large as each observed value, the data counting as one draw."""
    smaller = np.searchsorted(np.sort(null), observed - _TIE * np.abs(observed))
    return np.where(np.isnan(observed), np.nan, (1 + len(null) - smaller) / (1 + len(null)))


def shuffles(columns: np.ndarray, count: int, seed: int, *, flip: bool = False) -> Iterator[np.ndarray]:
    """Batches, (batch, columns, subjects), of `columns` with its rows permuted or flipped in sign."""
    random = np.random.default_rng(seed)
    for start in range(0, count, _BATCH):
        draws = random.random((min(_BATCH, count - start), len(columns)))
        if flip:
            yield np.where(draws < 0.5, -1, 1).astype(columns.dtype)[:, None, :] * columns.T
        else:
            yield np.ascontiguousarray(columns[draws.argsort(axis=1)].transpose(0, 2, 1))


def concerns_mean(effect: np.ndarray) -> bool:
    """Whether the reduced model lacks a constant, given the basis of the tested effect."""
    return bool(np.abs(effect.sum(axis=0)).max() > 1e-6)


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
            variance = (1 - np.einsum("bcv,bcv->bv", fitted, fitted)).clip(min=1e-30) / design.df
            if signed:
                statistics[:, span] = fitted[:, 0] / np.sqrt(variance)
            else:
                statistics[:, span] = (fitted[:, :rank] ** 2).mean(axis=1) / variance
        yield statistics
