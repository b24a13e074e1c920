"""Bilateral symmetry of an object that has a midline of its own (Mardia, Bookstein and Moreton 2000;
Klingenberg, Barluenga and Meyer 2002).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.shape.inference import goodall_test
from commissure.shape.procrustes import generalised_procrustes, ordinary_procrustes, procrustes_distance
from commissure.shape.screening import reflect
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.permutation import exceedance

# Radians between the mean shape and its relabelled mirror image, beyond which the pairs cannot be right:
# real skulls and brains are within a tenth of this.
_LOPSIDED = 0.5


@dataclass(frozen=True)
class Symmetry:
    """Each configuration is `mean + symmetric + asymmetric`, and its mirror image has the last reversed."""

    mean: np.ndarray  # (k, m), which is symmetric
    symmetric: np.ndarray  # (n, k, m), tangent coordinates
    asymmetric: np.ndarray  # (n, k, m): from the specimen's own symmetric form to the specimen
    dimensions: tuple[int, int]  # of the symmetric and of the asymmetric part


def split_symmetry(
    configurations: np.ndarray, pairs: Sequence[tuple[int, int]], *, scale: bool = True
) -> Symmetry:
    """Superimpose (n, k, m) with their relabelled mirror images. Landmarks in no pair lie on the midline."""
    n, k, m = configurations.shape
    paired = [point for pair in pairs for point in pair]
    if not paired or len(set(paired)) < len(paired) or not all(0 <= point < k for point in paired):
        raise InputError(f"Pairs must name landmarks from 1 to {k}, each at most once.")
    order = np.arange(k)
    order[paired] = [point for pair in pairs for point in pair[::-1]]
    plain = generalised_procrustes(configurations, scale=scale)
    if (gap := procrustes_distance(plain.mean, reflect(plain.mean[order]))) > _LOPSIDED:
        raise InputError(
            f"With these pairs the mean shape is far from symmetric (ρ = {gap:.2f}). Check that each pair is a "
            "left and a right landmark, and that all others lie on the midline."
        )
    both = generalised_procrustes(np.r_[configurations, reflect(configurations[:, order])], scale=scale)
    turn = ordinary_procrustes(both.mean, plain.mean, scale=False).rotation  # to lie as the specimens do
    own, mirrored = (both.tangent @ turn).reshape(2, n, k, m)
    # Moves of the pairs against each other and of the midline off its plane, less a shift and the turns across it.
    asymmetric = m * len(pairs) + (k - len(paired)) - m
    dimensions = both.dimension - asymmetric, asymmetric
    return Symmetry(both.mean @ turn, (own + mirrored) / 2, (own - mirrored) / 2, dimensions)


def symmetry_anova(
    parts: Symmetry, individuals: np.ndarray, mean: Design, *, permutations: int, seed: int
) -> pd.DataFrame:
    """The Procrustes ANOVA of the specimens and their mirror images.

    `individuals` numbers each row's individual from 0, and `mean` is a one-sample design of the rows with their
    clusters. `side` is directional asymmetry. `individual:side` is fluctuating asymmetry, which only replicates
    can tell from error.
    """
    symmetric, asymmetric = (one.reshape(len(one), -1) for one in (parts.symmetric, parts.asymmetric))
    count, (of_symmetric, of_asymmetric) = individuals.max() + 1, parts.dimensions
    spare = len(individuals) - count
    among, within = _one_way(symmetric, individuals)
    fluctuating, error = _one_way(asymmetric, individuals)
    rows = {
        "individual": (among, (count - 1) * of_symmetric),
        "side": (len(individuals) * np.sum(asymmetric.mean(axis=0) ** 2), of_asymmetric),
        "individual:side": (fluctuating, (count - 1) * of_asymmetric),
        "error": (within + error, spare * (of_symmetric + of_asymmetric)),
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["ss", "df"]).query("df > 0")
    table["ss"] *= 2  # each specimen is there with its mirror image
    table["ms"] = table["ss"] / table["df"]
    table[["f", "p_permutation"]] = np.nan
    side = goodall_test(mean, mean.gather(asymmetric), INTERCEPT, of_asymmetric, permutations, seed)
    table.loc["side", ["f", "p_permutation"]] = side.f, side.p_permutation
    if spare:  # against the asymmetric part of the error, which alone bears on it
        random = np.random.default_rng(seed)
        null = [_one_way(asymmetric, random.permutation(individuals))[0] for _ in range(permutations)]
        p = exceedance(np.array([fluctuating]), np.array(null))[0]
        table.loc["individual:side", ["f", "p_permutation"]] = fluctuating / (count - 1) / (error / spare), p
    return table.rename_axis("effect").reset_index()


def _one_way(vectors: np.ndarray, groups: np.ndarray) -> tuple[float, float]:
    """The sums of squares among and within groups."""
    centred, sizes = vectors - vectors.mean(axis=0), np.bincount(groups)
    totals = np.add.reduceat(centred[np.argsort(groups)], np.cumsum(sizes) - sizes)
    among = float(np.sum((totals**2).sum(axis=1) / sizes))
    return among, float(np.sum(centred**2)) - among
