"""Tests at each voxel or vertex, with every correction for their number."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import optimize, special

from commissure.errors import InputError
from commissure.stats.algebra import as_responses, blocks, sum_of_squares, without
from commissure.stats.clusters import ClusterFinder
from commissure.stats.design import Design, Errors, Hypothesis
from commissure.stats.domains import Domain
from commissure.stats.effects import Alternative, FTest, TTest, evidence
from commissure.stats.linear import LinearFit
from commissure.stats.moderation import is_moderated, moderation
from commissure.stats.multiplicity import adjust_p
from commissure.stats.multivariate import (
    Criterion,
    MultivariateTest,
    describe_vectors,
    shuffled_multivariate,
    whiten,
)
from commissure.stats.permutation import Null, exceedance, fit_map, null_statistics
from commissure.stats.random_fields import random_field_p
from commissure.stats.robust import RobustFit, testable_design
from commissure.stats.sandwich import sandwich

Correction = Literal["fwe", "cluster", "tfce", "rft", "fdr"]

_BLOCK_VALUES = 2**20  # of differences between neighbours, held at once
_LOG_ROOTS = -20, 40  # bracket the logarithm of Roy's root at any p and sample size
_LEAST_P = 1e-100  # keeps the height that is equivalent to a p finite


@dataclass(frozen=True)
class MapTest:
    """One hypothesis at each response of a domain. Arrays are (responses,), and NaN where nothing varies."""

    test: TTest | FTest | MultivariateTest  # estimates and effect sizes
    kind: Literal["t", "F"]
    statistic: np.ndarray
    df: tuple[float, ...]  # the median, where responses differ in it
    p: np.ndarray  # uncorrected
    corrected: dict[Correction, np.ndarray]


def residual_curvatures(design: Design, responses: np.ndarray, domain: Domain) -> np.ndarray:
    """The domain's size as measured by the roughness of the model's residuals, for random field theory."""
    vectors = as_responses(design, responses).reshape(*responses.shape[:2], -1)
    basis = np.linalg.qr(design.matrix)[0]
    unit = np.empty((vectors.shape[1], len(vectors), vectors.shape[2]), np.float32)
    for span, block in blocks(vectors):
        unit[span] = whiten(without(block, basis), sum_of_squares(block), vectors.dtype).transpose(1, 0, 2)
    return _curvatures(unit, domain)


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
    errors: Errors | None = None,
    tfce: bool = False,
    moderate: bool = False,
) -> MapTest:
    """Test a hypothesis on maps, (subjects, responses), or vector fields, (subjects, responses, components).

    The corrections are `fdr`; `rft`, random field theory or Bonferroni where that is smaller; and with
    `permutations`, `fwe` by the largest statistic, `cluster` by the largest mass of a cluster formed at
    the uncorrected `cluster_p`, and if asked `tfce`. Of the multivariate criteria, random field theory
    exists for Roy's alone; under unequal errors or clusters, vectors get Wald's test whatever the criterion.
    `curvatures` spares recomputing `residual_curvatures` for each hypothesis of a model, and `errors`
    overrides the design's. With `moderate`, a small group's `fwe` is by the largest moderated t.
    """
    responses = as_responses(design, responses)
    design = testable_design(design.assuming(errors), hypothesis)
    fit = None if design.is_textbook and responses.ndim == 3 else fit_map(design, responses)
    result = _uncorrected(design, fit, responses, hypothesis, alternative, criterion)
    tested = np.isfinite(result.p)
    if not tested.any():
        raise InputError(f"The maps do not vary beyond the model '{design.formula}'. Are they all one file?")
    alternative = alternative if result.kind == "t" else "greater"

    corrected: dict[Correction, np.ndarray] = {"fdr": adjust_p(result.p, "fdr")}
    if isinstance(fit, RobustFit) and design.groupings:
        curvatures = _score_curvatures(fit, hypothesis, domain)
    elif curvatures is None:
        curvatures = residual_curvatures(design, responses, domain)
    if (field_p := _field_p(design, result, curvatures, alternative, criterion)) is not None:
        corrected["rft"] = np.minimum(np.maximum(field_p, result.p), result.p * tested.sum())
    if permutations:
        if fit is None:
            batches = shuffled_multivariate(design, responses, hypothesis, criterion, permutations, seed)
            null = Null(result.statistic, [batches])
        else:
            null = null_statistics(fit, responses, hypothesis, result.statistic, permutations, seed)
        threshold = _threshold(result, alternative, criterion, cluster_p)
        measures = _measures(domain, result.kind, alternative, threshold, tfce=tfce)
        if moderate and result.kind == "t" and is_moderated(design):
            largest, moderated = measures["fwe"], moderation(design, responses, hypothesis)
            measures["fwe"] = lambda t: largest(moderated(t))
        corrected |= {name: np.where(tested, p, np.nan) for name, p in _against(null, measures).items()}
    return replace(result, corrected=corrected)


def _uncorrected(
    design: Design,
    fit: LinearFit | RobustFit | None,
    responses: np.ndarray,
    hypothesis: Hypothesis,
    alternative: Alternative,
    criterion: Criterion,
) -> MapTest:
    if fit is None or responses.ndim == 3:
        wald = fit.f_test(hypothesis) if fit else None
        vector = replace(describe_vectors(design, responses, hypothesis), wald=wald)
        f, *df = vector.f(criterion)
        return MapTest(vector, "F", f, tuple(df), vector.p(criterion), {})
    if design.is_signed(hypothesis):
        t = fit.t_test(hypothesis, alternative)
        return MapTest(t, "t", t.t, (float(np.median(t.df)),), t.p, {})
    several = fit.f_test(hypothesis)
    return MapTest(several, "F", several.f, (several.df_effect, float(np.median(several.df))), several.p, {})


def _field_p(
    design: Design, result: MapTest, curvatures: np.ndarray, alternative: Alternative, criterion: Criterion
) -> np.ndarray | None:
    test, df = result.test, result.df[-1]
    if isinstance(test, TTest):
        t = evidence(test.t, alternative)
        if design.groupings:  # to the height that has the same p at the common df
            t = -special.stdtrit(df, special.stdtr(test.df, -t.clip(min=0)).clip(min=_LEAST_P))
        searched = curvatures if alternative == "two-sided" else curvatures / 2
        return random_field_p(t.clip(min=0) ** 2, searched, 1, df)
    if not design.is_textbook:  # Wald's statistic is a field of Hotelling's T²
        size = int(result.df[0])
        unexplained = special.betaincinv(df / 2, size / 2, result.p.clip(min=_LEAST_P))
        degrees = df + size - 1
        return random_field_p(degrees * (1 / unexplained - 1), curvatures, 1, degrees, size)
    if isinstance(test, FTest):
        return random_field_p(test.f, curvatures, test.df_effect, df)
    if criterion == "roy" or test.roots.shape[1] == 1:
        return random_field_p(test.largest_f, curvatures, test.df_effect, design.df, test.components)
    return None


def _threshold(result: MapTest, alternative: Alternative, criterion: Criterion, p: float) -> np.ndarray:
    """The statistic at an uncorrected p, for all responses or for each."""
    test = result.test
    if isinstance(test, TTest):
        return -special.stdtrit(test.df, p / 2 if alternative == "two-sided" else p)
    if isinstance(test, FTest):
        return special.fdtri(test.df_effect, test.df, 1 - p)
    if test.wald or criterion != "roy":
        return special.fdtri(*result.df, 1 - p)

    def with_root(logarithm: float) -> MultivariateTest:
        return replace(test, roots=np.exp(logarithm) * np.eye(1, test.roots.shape[1]))

    root = optimize.brentq(lambda logarithm: with_root(logarithm).p("roy")[0] - p, *_LOG_ROOTS)
    return with_root(root).f("roy")[0]


Measure = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray | slice]]
"""From a statistic map to the values whose largest is kept, and which of them each response has."""


def _measures(
    domain: Domain, kind: str, alternative: Alternative, threshold: np.ndarray, *, tfce: bool
) -> dict[Correction, Measure]:
    finder, own = ClusterFinder(domain), slice(None)

    def mass(statistic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        labels, masses = finder.find(statistic, evidence(statistic, alternative) > threshold)
        return masses, labels

    def enhanced(statistic: np.ndarray) -> tuple[np.ndarray, slice]:
        height = statistic if alternative == "two-sided" else evidence(statistic, alternative).clip(min=0)
        return finder.enhance(height if kind == "t" else np.sqrt(height)), own

    measures: dict[Correction, Measure] = {"fwe": lambda statistic: (evidence(statistic, alternative), own)}
    measures["cluster"] = mass
    if tfce:
        measures["tfce"] = enhanced
    return measures


def _against(null: Null, measures: dict[Correction, Measure]) -> dict[Correction, np.ndarray]:
    """Each response's p for each measure, against its maxima over the shuffled maps."""
    observed = {name: measure(np.nan_to_num(null.observed)) for name, measure in measures.items()}
    p = {name: np.zeros(len(null.observed)) for name in measures}
    for scheme in null.schemes:
        maps = (shuffled for batch in scheme for shuffled in batch)
        maxima = np.array([[measure(one)[0].max() for measure in measures.values()] for one in maps])
        for (name, (values, owners)), largest in zip(observed.items(), maxima.T, strict=True):
            p[name] = np.maximum(p[name], exceedance(values, largest)[owners])
    return p


def _score_curvatures(fit: RobustFit, hypothesis: Hypothesis, domain: Domain) -> np.ndarray:
    """From the clusters' scores: change within people may be far rougher than differences between them."""
    contrast, (_, count, components) = fit.design.contrast(hypothesis), fit.responses.shape
    unit = np.empty((count, fit.design.clusters.max() + 1, len(contrast) * components), np.float32)
    for working, chosen in fit.models:
        bread = sandwich(working, contrast)
        for where, values in fit.whitened(working, chosen):
            scores = bread.scores(without(values, working.basis))
            total = np.tile(sum_of_squares(values), len(contrast))
            unit[where] = whiten(scores, total).transpose(1, 0, 2)
    return _curvatures(unit, domain)


def _curvatures(unit: np.ndarray, domain: Domain) -> np.ndarray:
    """`unit` is (responses, rows, components), with orthonormal components."""
    points = unit.reshape(len(unit), -1)

    def metric(pairs: np.ndarray) -> np.ndarray:
        parts = np.array_split(pairs, 1 + len(pairs) * points.shape[1] // _BLOCK_VALUES)
        squares = [sum_of_squares((points[part[:, 0]] - points[part[:, 1]]).T) for part in parts]
        return np.sqrt(np.concatenate(squares).astype(float) / unit.shape[2])

    return domain.curvatures(metric)
