"""Tests of a linear model's terms on shape (Goodall 1991; Bookstein 1997, §4 and 5).

Rows are those of the design. Every permutation is of the reduced model's residuals (Freedman and Lane 1983).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from commissure.shape.procrustes import best_rotation, inner
from commissure.shape.warps import Warps
from commissure.stats.algebra import effect_basis, nuisance_basis
from commissure.stats.design import Design, Hypothesis
from commissure.stats.linear import fit_linear
from commissure.stats.multivariate import multivariate_test, shuffled_multivariate
from commissure.stats.pca import principal_components
from commissure.stats.permutation import exceedance, permutation_test, shuffled_statistics, shuffles

_MOST_WARPS = 20
_LEAST_NEIGHBOURHOOD = 6


@dataclass(frozen=True)
class Test:
    """An F statistic with its p from the table, which is NaN where there is none, and by permutation."""

    f: float
    df1: float
    df2: float
    p_table: float
    p_permutation: float


@dataclass(frozen=True)
class ShapeTest:
    goodall: Test
    hotelling: Test | None  # Pillai's trace for a term of several columns; None in too small a sample
    components: int  # the principal components that `hotelling` used
    r2: float  # the term's share of the shapes' sum of squares


def shape_test(
    design: Design,
    tangent: np.ndarray,
    hypothesis: Hypothesis,
    *,
    dimension: int,
    permutations: int = 5000,
    seed: int = 0,
) -> ShapeTest:
    """Goodall's F and Hotelling's T² on tangent coordinates, (n, k, m), of a space of `dimension`.

    Both come from `generalised_procrustes`. `hypothesis` is a term or contrast of the design, whose rows are the n.
    With too few specimens for every dimension, T² takes half as many principal components as there are
    residual degrees of freedom. They are chosen without regard to the design.
    """
    design.with_intercept()  # tangent coordinates have no mean of their own to test
    scores = principal_components(tangent.reshape(len(tangent), -1)).scores
    effect = effect_basis(design, design.contrast(hypothesis))
    nuisance, rank = nuisance_basis(design, effect), effect.shape[1]
    residuals, basis = scores - nuisance @ (nuisance.T @ scores), np.c_[effect, nuisance]
    total = np.sum(residuals**2)

    def goodall(bases: np.ndarray) -> np.ndarray:
        squares = ((bases.reshape(-1, len(basis)) @ residuals) ** 2).sum(axis=1).reshape(len(bases), -1)
        error = np.maximum(total - squares.sum(axis=1), 1e-15 * total)
        return squares[:, :rank].mean(axis=1) / (error / design.df)

    f, df = goodall(basis.T[None]), (rank * dimension, design.df * dimension)
    null = np.concatenate([goodall(bases) for bases in shuffles(basis, permutations, seed)])
    overall = Test(f[0], *df, special.fdtrc(*df, f[0]), exceedance(f, null)[0])
    count = min(dimension, scores.shape[1])
    count = count if count < design.df else design.df // 2
    joint = _joint(design, scores[:, :count], hypothesis, permutations, seed) if count else None
    r2 = np.sum((effect.T @ residuals) ** 2) / np.sum(scores**2)
    return ShapeTest(overall, joint[0] if joint else None, count, r2)


def nested_test(
    design: Design, tangent: np.ndarray, warps: Warps, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> pd.DataFrame:
    """T² on the uniform part and the first 0, 1, 2 … 20 partial warps, while degrees of freedom last.

    `p_corrected` sets each p against the smallest of every permutation's.
    """
    uniform, m = warps.uniform_scores(tangent), tangent.shape[2]
    scores = np.c_[uniform, warps.scores(tangent).reshape(len(tangent), -1)]
    rows, nulls = [], []
    for count in range(min(len(warps.energies), _MOST_WARPS) + 1):
        width = uniform.shape[1] + m * count
        if width >= design.df or not (
            joint := _joint(design, scores[:, :width], hypothesis, permutations, seed)
        ):
            break
        test, null = joint
        rows.append((count, test.f, test.df1, test.df2, test.p_table))
        nulls.append(special.fdtrc(test.df1, test.df2, null))
    table = pd.DataFrame(rows, columns=["warps", "f", "df1", "df2", "p"])
    return table.assign(
        p_corrected=exceedance(-table["p"].to_numpy(), -np.min(nulls, axis=0)) if rows else []
    )


def normals_test(
    design: Design, offsets: np.ndarray, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> Test:
    """The omnibus test of displacements along the normals, (n, points), each weighted by its own variance."""
    weights = design.contrast(hypothesis)
    f = fit_linear(design, offsets).f_test(weights).f
    tested, power = np.isfinite(f), 2 if len(weights) == 1 else 1
    batches = shuffled_statistics(design, offsets, weights, tested, permutations, seed)
    null = np.concatenate([(batch[:, tested] ** power).mean(axis=1) for batch in batches])
    observed = f[tested].mean(keepdims=True)
    return Test(observed[0], np.nan, np.nan, np.nan, exceedance(observed, null)[0])


@dataclass(frozen=True)
class LocalOffsets:
    """The δ-filter's output: displacements along the normals after fitting only a neighbourhood."""

    points: np.ndarray  # (points,), counted from 0
    sizes: np.ndarray  # (sizes,), the landmarks in a neighbourhood, its centre included
    offsets: np.ndarray  # (n, points, sizes), in the units of the mean shape


def delta_filter(
    fits: np.ndarray, mean: np.ndarray, points: np.ndarray, normals: np.ndarray, *, scale: bool = True
) -> LocalOffsets:
    """Fit each point's nearest neighbours to the mean's, for every number of them from 6 (§5.1).

    Beyond 100 landmarks, 30 sizes in geometric steps stand for all: the output changes slowly with size.
    """
    k = len(mean)
    least = min(_LEAST_NEIGHBOURHOOD, k)
    sizes = np.arange(least, k + 1) if k <= 100 else np.unique(np.geomspace(least, k, 30).round().astype(int))
    offsets = np.empty((len(fits), len(points), len(sizes)))
    for column, (point, normal) in enumerate(zip(points, normals, strict=True)):
        order = np.linalg.norm(mean - mean[point], axis=1).argsort(kind="stable")
        own, target = fits[:, order] - fits[:, [point]], mean[None, order] - mean[point]
        middle, aim = _running_mean(own, sizes), _running_mean(target, sizes)
        cross = (
            _running_mean(own[..., None] * target[..., None, :], sizes)
            - middle[..., None] * aim[..., None, :]
        )
        maps = best_rotation(cross)
        if scale:
            spread = (_running_mean(own**2, sizes) - middle**2).sum(axis=-1)
            maps *= (inner(cross, maps) / spread)[..., None, None]
        offsets[:, column] = (aim - np.einsum("nsa,nsab->nsb", middle, maps)) @ normal
    return LocalOffsets(points, sizes, offsets)


def delta_test(
    design: Design, local: LocalOffsets, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> pd.DataFrame:
    """A row for each landmark, counted from 1, and size, with p corrected for the search over both.

    `statistic` is t, positive outwards, or F for a term of several columns.
    """
    responses = local.offsets.reshape(len(local.offsets), -1)
    test = permutation_test(design, responses, hypothesis, permutations=permutations, seed=seed)
    single = design.is_signed(hypothesis)
    return pd.DataFrame(
        {
            "landmark": np.repeat(local.points + 1, len(local.sizes)),
            "neighbourhood": np.tile(local.sizes, len(local.points)),
            "statistic": test.statistic,
            "signal_to_noise": fit_linear(design, responses).t_test(hypothesis).d if single else np.nan,
            "p": test.p,
            "p_corrected": test.p_fwe,
        }
    )


def _running_mean(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return values.cumsum(axis=1)[:, sizes - 1] / sizes.reshape(-1, *[1] * (values.ndim - 2))


def _joint(
    design: Design, scores: np.ndarray, hypothesis: Hypothesis, permutations: int, seed: int
) -> tuple[Test, np.ndarray] | None:
    """The multivariate test and its permuted F, unless the scores are linearly dependent."""
    f, df1, df2 = multivariate_test(design, scores, hypothesis).f("pillai")
    if np.isnan(f[0]):
        return None
    batches = shuffled_multivariate(design, scores[:, None], hypothesis, "pillai", permutations, seed)
    null = np.concatenate(list(batches))[:, 0]
    return Test(f[0], df1, df2, special.fdtrc(df1, df2, f[0]), exceedance(f, null)[0]), null
