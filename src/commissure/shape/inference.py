"""Tests of a linear model's terms on shape (Goodall 1991; Bookstein 1997, §4 and 5).

Rows are those of the design, and the shuffles those that suit its errors and clusters.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from commissure.errors import InputError
from commissure.shape.covariance import project
from commissure.shape.procrustes import Superposition
from commissure.shape.warps import Warps
from commissure.shape.weighted import vec
from commissure.stats.algebra import effect_basis
from commissure.stats.design import Design, Errors, Hypothesis
from commissure.stats.distances import distance_test
from commissure.stats.multivariate import describe_vectors, shuffled_multivariate
from commissure.stats.pca import principal_components
from commissure.stats.permutation import exceedance, fit_map, null_statistics
from commissure.stats.robust import fit_robust, plain_sandwich, testable_design

_MOST_WARPS = 20  # beyond which the search costs more power than finer warps bring
# A sandwich with under this share of the df of like groups rests on a few specimens, whose scatter may be the
# larger. Its T² then takes at most half as many dimensions as it has df.
_EVEN_DESIGN = 0.85
_TABLE_HOLDS = 0.7  # under this share, T²'s table errs twofold or more when the scatters differ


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
    # For a term of several columns, Pillai's trace or Wald's. None in too small a sample.
    hotelling: Test | None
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
    errors: Errors | None = None,
    metric: np.ndarray | None = None,
) -> ShapeTest:
    """Goodall's F and Hotelling's T² on tangent coordinates, (n, k, m), of a space of `dimension`.

    Both come from `generalised_procrustes`. `hypothesis` is a term or contrast of the design, whose rows are the n.
    With too few specimens for every dimension, T² takes half as many principal components as there are
    residual degrees of freedom. They are chosen without regard to the design. `errors` overrides the design's.

    With a `metric` from `mahalanobis_metric`, Goodall's F measures by it, and has no table.
    """
    design = testable_design(design.assuming(errors), hypothesis)
    design.with_intercept()  # tangent coordinates have no mean of their own to test
    scores = principal_components(vec(tangent)).scores
    measured = scores if metric is None else principal_components(vec(tangent) @ metric).scores
    overall = goodall_test(design, measured, hypothesis, dimension, permutations, seed, table=metric is None)
    count = min(dimension, scores.shape[1])
    most, usual = _room(design, hypothesis)
    count = count if count <= most else usual
    joint = _joint(design, scores[:, :count], hypothesis, permutations, seed) if count else None
    hotelling = joint[0] if joint else None
    if hotelling and _evenness(design, hypothesis) < _TABLE_HOLDS:
        hotelling = replace(hotelling, p_table=np.nan)
    explained = effect_basis(design, design.contrast(hypothesis)).T @ scores
    return ShapeTest(overall, hotelling, count, np.sum(explained**2) / np.sum(scores**2))


def goodall_test(
    design: Design,
    vectors: np.ndarray,
    hypothesis: Hypothesis,
    dimension: int,
    permutations: int,
    seed: int,
    *,
    table: bool = True,
) -> Test:
    test = distance_test(design, vectors, hypothesis, dimension, permutations, seed)
    if not table:
        return Test(test.f, np.nan, np.nan, np.nan, test.p)
    return Test(test.f, test.df1, test.df2, special.fdtrc(test.df1, test.df2, test.f), test.p)


def mahalanobis_metric(covariance: np.ndarray, shapes: Superposition) -> np.ndarray:
    """(km, dimension), under which the residuals' squared length is their weighted Procrustes distance.

    An estimated covariance must not have seen the design. It is then the same for each shuffle, and p holds.
    """
    values, axes = np.linalg.eigh(project(covariance, shapes.mean, scale=shapes.scaled))
    kept = slice(-shapes.dimension, None)
    return axes[:, kept] / np.sqrt(values[kept].clip(min=np.finfo(float).eps * values[-1]))


def nested_test(
    design: Design, tangent: np.ndarray, warps: Warps, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> pd.DataFrame:
    """T² on the uniform part and the first 0, 1, 2 … 20 partial warps, while degrees of freedom last.

    `p_corrected` sets each p against the smallest of every permutation's.
    """
    design = testable_design(design, hypothesis)
    uniform, m = warps.uniform_scores(tangent), tangent.shape[2]
    scores = np.c_[uniform, warps.scores(tangent).reshape(len(tangent), -1)]
    rows, nulls, most = [], [], _room(design, hypothesis)[0]
    for count in range(min(len(warps.energies), _MOST_WARPS) + 1):
        width = uniform.shape[1] + m * count
        if width > most or not (joint := _joint(design, scores[:, :width], hypothesis, permutations, seed)):
            break
        test, null = joint
        rows.append((count, test.f, test.df1, test.df2, test.p_table, null[0]))
        nulls.append(null[1:])
    table = pd.DataFrame(rows, columns=["warps", "f", "df1", "df2", "p", "shuffled"])
    observed = table.pop("shuffled").to_numpy(float)
    return table.assign(p_corrected=exceedance(-observed, -np.min(nulls, axis=0)) if rows else [])


def normals_test(
    design: Design, offsets: np.ndarray, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> Test:
    """The omnibus test of displacements along the normals, (n, points), each weighted by its own variance."""
    fit = fit_map(testable_design(design, hypothesis), offsets)
    signed = design.is_signed(hypothesis)
    statistic = fit.t_test(hypothesis).t if signed else fit.f_test(hypothesis).f
    tested = np.isfinite(statistic)

    def mean_f(values: np.ndarray) -> np.ndarray:
        return (values[:, tested] ** (2 if signed else 1)).mean(axis=1)

    null = null_statistics(fit, offsets, hypothesis, statistic, permutations, seed)
    observed = mean_f(null.observed[None])
    p = max(exceedance(observed, np.concatenate(list(map(mean_f, scheme))))[0] for scheme in null.schemes)
    return Test(mean_f(statistic[None])[0], np.nan, np.nan, np.nan, p)


def landmark_tests(
    design: Design, tangent: np.ndarray, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> pd.DataFrame:
    """T² at each landmark, counted from 1, with p corrected for their number. Empty in too small a sample.

    The fit spreads a change at one landmark over the others, so this locates it only within that registration.
    """
    design = testable_design(design, hypothesis)
    if tangent.shape[2] > _room(design, hypothesis)[0]:
        return pd.DataFrame()
    f, df1, df2, shuffled = _vector_tests(design, tangent, hypothesis, permutations, seed)
    table = pd.DataFrame({"landmark": range(1, len(f) + 1), "f": f, "df1": df1, "df2": df2})
    observed = np.where(np.isnan(f), np.nan, shuffled[0])
    maxima = np.nan_to_num(shuffled[1:]).max(axis=1)
    return table.assign(p=special.fdtrc(df1, df2, f), p_corrected=exceedance(observed, maxima))


def _room(design: Design, hypothesis: Hypothesis) -> tuple[int, int]:
    """The most dimensions that T² can take, and how many it takes of a space that has more."""
    if design.is_textbook:
        return design.df - 1, design.df // 2
    df, rank = plain_sandwich(design, hypothesis).df(), len(design.contrast(hypothesis))
    half = int(round(df, 6) // (2 * rank))
    is_even = rank == 1 and _evenness(design, hypothesis) >= _EVEN_DESIGN
    return int(round(df, 6)) - 1 if is_even else half, half


def _evenness(design: Design, hypothesis: Hypothesis) -> float:
    """The sandwich's df over those of the independent units' residuals."""
    units = max(design.clusters.max() + 1 - len(design.columns), 1)
    return 1 if design.is_textbook else plain_sandwich(design, hypothesis).df() / units


def _joint(
    design: Design, scores: np.ndarray, hypothesis: Hypothesis, permutations: int, seed: int
) -> tuple[Test, np.ndarray] | None:
    """The multivariate test, and the table's p of the data and then of each shuffle; unless there is no test."""
    try:
        f, df1, df2, shuffled = _vector_tests(design, scores[:, None], hypothesis, permutations, seed)
    except InputError:  # the fitted clusters leave fewer degrees of freedom than the design promised
        return None
    if np.isnan(f[0]):
        return None
    p = exceedance(shuffled[0], shuffled[1:, 0])[0] if permutations else np.nan
    df2 = float(np.mean(df2))
    return Test(f[0], df1, df2, special.fdtrc(df1, df2, f[0]), p), special.fdtrc(df1, df2, shuffled[:, 0])


def _vector_tests(
    design: Design, vectors: np.ndarray, hypothesis: Hypothesis, permutations: int, seed: int
) -> tuple[np.ndarray, float, float | np.ndarray, np.ndarray]:
    """F and its df at each response; and the shuffled statistic, (1 + shuffles, responses), the data's first."""
    if design.is_textbook:
        f, df1, df2 = describe_vectors(design, vectors, hypothesis).f("pillai")
        batches = shuffled_multivariate(design, vectors, hypothesis, "pillai", permutations, seed)
        return f, df1, df2, np.vstack([f, *batches])
    fit = fit_robust(design, vectors)
    test = fit.f_test(hypothesis)
    null = null_statistics(fit, vectors, hypothesis, test.f, permutations, seed)
    shuffled = np.vstack([*null.schemes[0], np.empty((0, len(test.f)))])
    if vectors.shape[2] == 1 and design.is_signed(hypothesis):
        shuffled **= 2
    return test.f, test.df_effect, test.df, np.vstack([null.observed, shuffled])
