"""Tests at each voxel or vertex, with every correction for their number."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import optimize, special

from commissure.errors import InputError
from commissure.stats.clusters import ClusterFinder
from commissure.stats.design import Design, Hypothesis
from commissure.stats.domains import Domain, Vertices
from commissure.stats.linear import (
    Alternative,
    FTest,
    TTest,
    as_responses,
    blocks,
    evidence,
    fit_linear,
    sum_of_squares,
)
from commissure.stats.multiplicity import adjust_p
from commissure.stats.multivariate import (
    Criterion,
    MultivariateTest,
    multivariate_test,
    shuffled_multivariate,
    whiten,
)
from commissure.stats.permutation import exceedance, shuffled_statistics
from commissure.stats.random_fields import random_field_p

Correction = Literal["fwe", "cluster", "rft", "fdr"]

_PEAKS_PER_CLUSTER = 4
_PEAK_GAP_MM = 12


@dataclass(frozen=True)
class MapTest:
    """One hypothesis at each response of a domain. Arrays are (responses,), and NaN where nothing varies."""

    test: TTest | FTest | MultivariateTest  # estimates and effect sizes
    kind: Literal["t", "F"]
    statistic: np.ndarray
    df: tuple[float, ...]
    p: np.ndarray  # uncorrected
    corrected: dict[Correction, np.ndarray]


def residual_curvatures(design: Design, responses: np.ndarray, domain: Domain) -> np.ndarray:
    """The domain's size as measured by the roughness of the model's residuals, for random field theory."""
    vectors = as_responses(design, responses).reshape(*responses.shape[:2], -1)
    basis = np.linalg.qr(design.matrix)[0]
    unit = np.empty((vectors.shape[1], len(vectors), vectors.shape[2]), np.float32)
    for span, block in blocks(vectors):
        residuals = block - np.tensordot(basis, np.tensordot(basis.T, block, 1), 1)
        unit[span] = whiten(residuals, sum_of_squares(block)).transpose(1, 0, 2)
    points = unit.reshape(len(unit), -1)

    def metric(pairs: np.ndarray) -> np.ndarray:
        parts = np.array_split(pairs, 1 + len(pairs) * points.shape[1] // 2**20)
        squares = [sum_of_squares((points[part[:, 0]] - points[part[:, 1]]).T) for part in parts]
        return np.sqrt(np.concatenate(squares).astype(float) / vectors.shape[2])

    return domain.curvatures(metric)


def map_test(
    design: Design,
    responses: np.ndarray,
    domain: Domain,
    hypothesis: Hypothesis,
    *,
    alternative: Alternative = "two-sided",
    criterion: Criterion = "roy",
    permutations: int = 5000,
    cluster_p: float = 0.001,
    seed: int = 0,
    curvatures: np.ndarray | None = None,
) -> MapTest:
    """Test a hypothesis on maps, (subjects, responses), or vector fields, (subjects, responses, components).

    The corrections are `fdr`; `rft`, random field theory or Bonferroni where that is smaller; and with
    `permutations`, `fwe` by the largest statistic and `cluster` by the largest mass of a cluster formed at
    the uncorrected `cluster_p`. Of the multivariate criteria, random field theory exists for Roy's alone.
    `curvatures` spares recomputing `residual_curvatures` for each hypothesis of a model.
    """
    responses = as_responses(design, responses)
    weights = design.contrast(hypothesis)
    if curvatures is None:
        curvatures = residual_curvatures(design, responses, domain)
    field_p = None
    if responses.ndim == 3:
        vector = multivariate_test(design, responses, weights)
        f, *df = vector.f(criterion)
        result = MapTest(vector, "F", f, tuple(df), vector.p(criterion), {})
        alternative, threshold = "greater", _multivariate_threshold(vector, criterion, cluster_p)
        if criterion == "roy" or vector.roots.shape[1] == 1:
            field_p = random_field_p(vector.largest_f, curvatures, len(weights), design.df, vector.components)
        null = shuffled_multivariate(design, responses, weights, criterion, permutations, seed)
    else:
        fit = fit_linear(design, responses)
        if design.is_signed(hypothesis):
            t = fit.t_test(weights, alternative)
            result = MapTest(t, "t", t.t, (t.df,), t.p, {})
            field_p = random_field_p(t.t**2, curvatures, 1, t.df)
            if alternative != "two-sided":
                field_p = random_field_p(evidence(t.t, alternative).clip(min=0) ** 2, curvatures / 2, 1, t.df)
            threshold = -special.stdtrit(t.df, cluster_p / (2 if alternative == "two-sided" else 1))
        else:
            several = fit.f_test(weights)
            result = MapTest(several, "F", several.f, (len(weights), design.df), several.p, {})
            field_p = random_field_p(several.f, curvatures, len(weights), design.df)
            alternative, threshold = "greater", special.fdtri(len(weights), design.df, 1 - cluster_p)
        null = shuffled_statistics(design, responses, hypothesis, np.isfinite(result.p), permutations, seed)
    tested = np.isfinite(result.p)
    if not tested.any():
        raise InputError(f"The maps do not vary beyond the model '{design.formula}'. Are they all one file?")

    corrected: dict[Correction, np.ndarray] = {"fdr": adjust_p(result.p, "fdr")}
    if field_p is not None:
        corrected["rft"] = np.minimum(np.maximum(field_p, result.p), result.p * tested.sum())
    if permutations:
        finder = ClusterFinder(domain)
        heights, masses = [], []
        for shuffled in (row for batch in null for row in batch):
            strength = evidence(shuffled, alternative)
            heights.append(strength.max())
            masses.append(finder.find(shuffled, strength > threshold)[1].max())
        strength = evidence(result.statistic, alternative)
        labels, mass = finder.find(result.statistic, strength > threshold)
        corrected["fwe"] = exceedance(strength, np.array(heights))
        corrected["cluster"] = np.where(tested, exceedance(mass, np.array(masses))[labels], np.nan)
    return replace(result, corrected=corrected)


def peak_table(result: MapTest, domain: Domain, significant: np.ndarray) -> pd.DataFrame:
    """The highest local maxima of each connected region of `significant`, strongest region first.

    Effect sizes at peaks are inflated by the search that found them.
    """
    labels, _ = ClusterFinder(domain).find(result.statistic, significant)
    height = np.where(significant, np.abs(result.statistic), -np.inf)
    summit = significant.copy()
    for a, b in domain.edges.T, domain.edges.T[::-1]:
        summit[a[(height[a] < height[b]) & (labels[a] == labels[b])]] = False
    points, peaks = domain.coordinates, dict[int, list[int]]()
    for index in np.flatnonzero(summit)[np.argsort(-height[summit], kind="stable")]:
        found = peaks.setdefault(labels[index], [])
        apart = np.linalg.norm(points[found] - points[index], axis=1) >= _PEAK_GAP_MM
        if len(found) < _PEAKS_PER_CLUSTER and apart.all():
            found.append(index)
    at = np.array([index for found in peaks.values() for index in found], dtype=int)
    table = {
        "cluster": np.repeat(np.arange(1, len(peaks) + 1), [len(found) for found in peaks.values()]),
        f"size_mm{domain.dimension}": np.bincount(labels, domain.sizes)[labels[at]],
    }
    if isinstance(domain, Vertices):
        table["vertex"] = np.flatnonzero(domain.mask)[at]
    table |= dict(zip("xyz", points[at].T, strict=True))
    table |= {result.kind: result.statistic[at], "p": result.p[at]}
    table |= {f"p_{name}": p[at] for name, p in result.corrected.items()}
    return pd.DataFrame(table | _effects(result.test, at))


def _effects(test: TTest | FTest | MultivariateTest, at: np.ndarray) -> dict[str, np.ndarray]:
    if isinstance(test, TTest):
        t = replace(test, estimate=test.estimate[at], se=test.se[at], t=test.t[at], p=test.p[at])
        names: tuple[str, ...] = ("estimate", "lower", "upper", "d", "d_lower", "d_upper")
        return dict(zip(names, (t.estimate, *t.interval(), t.d, *t.d_interval()), strict=True))
    if isinstance(test, FTest):
        f = replace(test, f=test.f[at], p=test.p[at])
        names = ("partial_eta2", "eta2_lower", "eta2_upper")
        return dict(zip(names, (f.partial_eta2, *f.eta2_interval()), strict=True))
    return {"partial_eta2": test.partial_eta2[at]}


def _multivariate_threshold(test: MultivariateTest, criterion: Criterion, p: float) -> float:
    """The criterion's F at an uncorrected p."""
    _, df1, df2 = test.f(criterion)
    if criterion != "roy":
        return float(special.fdtri(df1, df2, 1 - p))

    def with_root(logarithm: float) -> MultivariateTest:
        return replace(test, roots=np.exp(logarithm) * np.eye(1, test.roots.shape[1]))

    root = optimize.brentq(lambda logarithm: with_root(logarithm).p("roy")[0] - p, -20, 40)
    return float(with_root(root).f("roy")[0][0])
