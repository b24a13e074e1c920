"""The Mann-Whitney test at many responses."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from commissure.errors import InputError
from commissure.stats.design import build_design
from commissure.stats.permutation import exceedance, permutation_test, shuffles


@dataclass(frozen=True)
class RankTest:
    """Each array is (responses,). A response on which everyone ties has NaN for z and p."""

    u: np.ndarray  # pairs in which the chosen group's value is the larger, ties counting half
    z: np.ndarray  # positive where the chosen group's values are larger
    p: np.ndarray  # two-sided, normal approximation with tie and continuity corrections
    p_fwe: np.ndarray  # against the largest |z| of each permutation
    rank_biserial: np.ndarray  # the effect size, from -1 to 1


def mann_whitney(
    responses: np.ndarray, chosen: np.ndarray, *, permutations: int = 5000, seed: int = 0
) -> RankTest:
    """Compare the `chosen` subjects (booleans) with the rest at `responses`, (subjects, responses)."""
    chosen = np.asarray(chosen, dtype=bool)
    count, pairs = len(chosen), chosen.sum() * (~chosen).sum()
    if not pairs:
        raise InputError("The Mann-Whitney test needs subjects in each of two groups.")
    ranks = pd.DataFrame(responses).rank().to_numpy() - (count + 1) / 2
    deviation = np.sqrt(pairs / (count * (count - 1)) * (ranks**2).sum(axis=0))
    deviation[deviation == 0] = np.nan
    excess = chosen @ ranks
    scaled = np.nan_to_num(ranks / deviation)
    labels = shuffles(chosen[:, None].astype(float), permutations, seed)
    maxima = np.concatenate([np.abs(batch[:, 0] @ scaled).max(axis=1) for batch in labels])
    z = excess / deviation
    p = 2 * special.ndtr(-(np.abs(excess) - 0.5).clip(min=0) / deviation)
    return RankTest(excess + pairs / 2, z, p, exceedance(np.abs(z), maxima), 2 * excess / pairs)


def robust_rank_test(
    responses: np.ndarray, chosen: np.ndarray, clusters: np.ndarray, *, permutations: int, seed: int
) -> RankTest:
    """The same for groups that may differ in spread, and rows in clusters: the sandwich's t on the ranks.

    `z` holds that t.
    """
    table = pd.DataFrame({"chosen": np.asarray(chosen, float), "cluster": clusters})
    design = build_design("chosen + (1 | cluster)", table, errors="unequal")
    ranks = pd.DataFrame(responses).rank().to_numpy()
    test = permutation_test(design, ranks, "chosen", permutations=permutations, seed=seed)
    sizes = mann_whitney(responses, chosen, permutations=1)
    return replace(sizes, z=test.statistic, p=test.p, p_fwe=test.p_fwe)
