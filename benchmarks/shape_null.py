"""False positives of every test of shape in simulated studies, and the power that weighting gains.

    python benchmarks/shape_null.py [STUDIES] [PART ...]

The parts are `designs`, `weighted` and `power`. Specimens are 12 points on an ellipse, whose noise is
correlated along it and twice as large at one end. `power` takes the covariances of Brignell (2007), §3.3.
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from commissure import shape
from commissure.shape import inference
from commissure.shape.delta import delta_filter, delta_test
from commissure.shape.procrustes import Superposition
from commissure.shape.subsets import match_on_subset
from commissure.shape.symmetry import split_symmetry, symmetry_anova
from commissure.shape.variation import disparity
from commissure.shape.weighted import vec
from commissure.simulate.shapes import RHOMBUS, RHOMBUS_COVARIANCES, normal_shapes
from commissure.stats import build_design
from commissure.stats.design import Design

ALPHA, PERMUTATIONS, LANDMARKS = 0.05, 199, 12
ANGLES = np.linspace(0, 2 * np.pi, LANDMARKS, endpoint=False)
MEAN = np.c_[10 * np.cos(ANGLES), 6 * np.sin(ANGLES)]
PAIRS = [(point, LANDMARKS - point) for point in range(1, LANDMARKS // 2)]
_DEVIATIONS = 0.2 * (1.5 + np.cos(ANGLES) / 2)
_CORRELATIONS = np.exp(2 * (np.cos(ANGLES - ANGLES[:, None]) - 1)) / 2 + np.eye(LANDMARKS) / 2
COVARIANCE = np.kron(np.eye(2), _DEVIATIONS * _CORRELATIONS * _DEVIATIONS[:, None])
OUTLINE = shape.Semilandmarks((shape.Curve(tuple(range(LANDMARKS)), closed=True),))
# The levels' sizes, the last level's relative scatter, and the digitisations of each animal.
DESIGNS = {
    "20 and 20": ((20, 20), 1, 1),
    "40 and 10, SD ratio 0.5": ((40, 10), 0.5, 1),
    "40 and 10, SD ratio 2": ((40, 10), 2, 1),
    "three groups of 15": ((15, 15, 15), 1, 1),
    "10 and 10, thrice each": ((10, 10), 1, 3),
}
Rates = dict[str, float]


def sample(name: str, random: np.random.Generator) -> tuple[np.ndarray, pd.DataFrame]:
    sizes, ratio, replicates = DESIGNS[name]
    groups = np.repeat(range(len(sizes)), sizes)
    scatter = np.where(groups == groups.max(), ratio, 1)[:, None, None]
    animals = MEAN + scatter * normal_shapes(0 * MEAN, COVARIANCE, len(groups), random)
    table = pd.DataFrame({"group": groups.astype(str), "size": random.normal(size=len(groups))})
    table = table.loc[table.index.repeat(replicates)].reset_index(names="animal")
    return animals[table.animal] + (replicates > 1) * random.normal(0, 0.05, (len(table), *MEAN.shape)), table


def design_of(table: pd.DataFrame, formula: str = "group") -> Design:
    return build_design(f"{formula} + (1 | animal)", table, errors="unequal")


def every_test(name: str, seed: int) -> Rates:
    random, chance = np.random.default_rng(seed), {"permutations": PERMUTATIONS, "seed": seed}
    points, table = sample(name, random)
    design, fit = design_of(table), shape.generalised_procrustes(points)
    whole = shape.shape_test(design, fit.tangent, "group", dimension=fit.dimension, **chance)
    p = {"goodall": whole.goodall.p_permutation, "goodall table": whole.goodall.p_table}
    p |= {"hotelling": whole.hotelling.p_permutation, "hotelling table": whole.hotelling.p_table}
    warps = shape.partial_warps(fit.mean)
    p["nested"] = inference.nested_test(design, fit.tangent, warps, "group", **chance).p_corrected.min()
    p["landmarks"] = inference.landmark_tests(design, fit.tangent, "group", **chance).p_corrected.min()
    places, normals = OUTLINE.normals(fit.mean)
    offsets = (fit.tangent * normals).sum(axis=2)
    p["normals"] = inference.normals_test(design, offsets, "group", **chance).p_permutation
    local = delta_filter(fit.fits, fit.mean, places, normals)
    p["delta"] = delta_test(design, local, "group", **chance).p_corrected.min()
    p["region"] = goodall_p(design, shape.generalised_procrustes(points[:, :6]), seed)
    p["allometry"] = goodall_p(design_of(table, "group + size"), fit, seed, term="size")
    if DESIGNS[name][1] == 1:
        p["disparity"] = disparity(design, fit.tangent, "group").tests.p[0]
    else:  # unequal groups, but of like scatter
        alike = shape.generalised_procrustes(normal_shapes(MEAN, COVARIANCE, len(table), random))
        p["disparity"] = disparity(design, alike.tangent, "group").tests.p[0]
    parts, mean = split_symmetry(points, PAIRS), design_of(table, "1")
    p["directional"] = symmetry_anova(parts, np.arange(len(table)), mean, **chance).p_permutation[1]
    if DESIGNS[name][2] > 1:  # symmetric animals, measured with error
        symmetric = (parts.mean + parts.symmetric)[table.animal * DESIGNS[name][2]]
        parts = split_symmetry(symmetric + random.normal(0, 0.002, points.shape), PAIRS)
        p["fluctuating"] = symmetry_anova(parts, table.animal.to_numpy(), mean, **chance).p_permutation[2]
    return p


def goodall_p(
    design: Design, fit: Superposition, seed: int, covariance: np.ndarray | None = None, term: str = "group"
) -> float:
    metric = None if covariance is None else inference.mahalanobis_metric(covariance, fit)
    vectors = vec(fit.tangent) if metric is None else vec(fit.tangent) @ metric
    return inference.goodall_test(design, vectors, term, fit.dimension, PERMUTATIONS, seed).p_permutation


def weighted_fits(
    points: np.ndarray, mean: np.ndarray, truth: np.ndarray, form: str, seed: int
) -> Iterator[tuple[str, Superposition, np.ndarray | None]]:
    def as_weighted(fits: np.ndarray) -> Superposition:
        return Superposition(fits, fits.mean(axis=0), np.ones(len(fits)), False, isotropic=False)

    complete = points[np.isfinite(points).all(axis=(1, 2))]
    if len(complete) == len(points):
        yield "isotropic", shape.generalised_procrustes(points, scale=False), None
        known = shape.weighted_generalised_procrustes(points, truth, scale=False, reference=mean)
        yield "known", as_weighted(known.fits), truth
        likeliest = shape.fit_covariance(points, form=form, scale=False)
        yield "mle", as_weighted(likeliest.shapes.fits), likeliest.covariance
        yield "subset", match_on_subset(points, range(len(mean) // 2), scale=False), None
    posterior = shape.sample_shapes(points, scale=False, iterations=60, chains=1, seed=seed)
    yield (
        "mcmc" if len(complete) == len(points) else "completed",
        as_weighted(posterior.fits),
        posterior.covariance,
    )


def weighted_tests(name: str, seed: int) -> Rates:
    random = np.random.default_rng(seed)
    points, table = sample(name, random)
    gaps = points.copy()
    gaps[random.random(points.shape[:2]) < [0, 0, 0.2] + [0] * (LANDMARKS - 3)] = np.nan
    gaps[0, 2] = np.nan
    fits = [
        one for given in (points, gaps) for one in weighted_fits(given, MEAN, COVARIANCE, "landmarks", seed)
    ]
    design = design_of(table)
    return {method: goodall_p(design, fit, seed, covariance) for method, fit, covariance in fits[1:]}


def power(example: int, shift: float, seed: int) -> Rates:
    """Fifteen specimens a group, which differ along the short axis at its upper landmark."""
    truth, table = RHOMBUS_COVARIANCES[example], pd.DataFrame({"group": ["a", "b"] * 15, "animal": range(30)})
    points = normal_shapes(RHOMBUS, truth, 30, np.random.default_rng(seed))
    points[1::2, 0, 1] += shift * np.sqrt(truth[4, 4])
    fits = weighted_fits(points, RHOMBUS, truth, "general", seed)
    design = design_of(table)
    return {method: goodall_p(design, fit, seed, covariance) for method, fit, covariance in fits}


def show(title: str, study: Callable[..., Rates], studies: int, *arguments: object) -> None:
    p = pd.DataFrame(study(*arguments, seed) for seed in range(studies))
    print(
        f"{title}:",
        *(f"{key} {rate:.3f};" for key, rate in (p <= ALPHA).where(p.notna()).astype(float).mean().items()),
        flush=True,
    )


def main(studies: int, parts: list[str]) -> None:
    for name in DESIGNS if "designs" in parts else ():
        show(name, every_test, studies, name)
    for name in ("40 and 10, SD ratio 2", "10 and 10, thrice each") if "weighted" in parts else ():
        show(f"weighted, {name}", weighted_tests, studies, name)
    for example in range(len(RHOMBUS_COVARIANCES)) if "power" in parts else ():
        for shift in 0, 1.5:
            show(f"example {example + 1}, {shift} SD", power, studies, example, shift)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500, sys.argv[2:] or ["designs", "weighted", "power"])
