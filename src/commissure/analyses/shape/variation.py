"""A sample's variation apart from the tests of its terms: outliers, error, allometry, disparity and symmetry."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commissure.analyses.shape.study import ShapeStudy
from commissure.errors import InputError
from commissure.shape import screening, variation
from commissure.shape.inference import goodall_test
from commissure.shape.symmetry import Symmetry, split_symmetry, symmetry_anova
from commissure.shape.weighted import vec
from commissure.stats.algebra import effect_basis
from commissure.stats.design import Design, build_design
from commissure.stats.pca import principal_components

SIZE = "centroid_size"

_LOG_SIZE = "log_centroid_size"
_SAME_SIZE = 1e-4  # the deviation of log size below which the specimens were scaled beforehand
_REPEATABLE = 0.1  # the share of size's variance within clusters, below which that is error and not growth
_LEAST_DF = 3  # with no more, size explains a third of any shapes' variation by chance
_LEAST_IN_GROUP = 3  # specimens, for a scatter whose uncertainty can be told


@dataclass(frozen=True)
class AllometryResults:
    fit: variation.Allometry
    design: Design  # with a column for size
    column: str
    tests: pd.DataFrame


@dataclass(frozen=True)
class SymmetryResults:
    parts: Symmetry
    anova: pd.DataFrame
    tests: pd.DataFrame  # of the model's terms on each part
    specimens: pd.DataFrame  # how asymmetric each is
    leading: dict[str, np.ndarray]  # by part, the scores of its first component, if it varies


@dataclass(frozen=True)
class VariationResults:
    outlying: np.ndarray
    swapped: dict[int, tuple[int, int]]
    looks_replicated: bool
    repeatability: variation.Repeatability | None
    allometry: AllometryResults | None
    disparity: dict[str, variation.Disparity]  # by factor
    symmetry: SymmetryResults | None


def analyse_variation(study: ShapeStudy) -> VariationResults:
    shapes, design, replicates = study.shapes, study.design, study.replicates
    disparities = {}
    for factor in study.factors[:1]:
        if design and design.factor(factor).value_counts().min() >= _LEAST_IN_GROUP:
            with suppress(InputError):
                disparities[factor] = variation.disparity(design, study.tangent[design.rows], factor)
    return VariationResults(
        screening.outlying(shapes.rho),
        screening.swapped_landmarks(shapes.fits),
        not (design and design.groupings) and screening.looks_replicated(study.tangent, shapes.dimension),
        variation.repeatability(replicates.tangent, replicates.individuals) if replicates else None,
        _allometry(study),
        disparities,
        _symmetry(study) if study.pairs else None,
    )


def steady_sizes(sizes: np.ndarray, design: Design) -> np.ndarray:
    """Sizes for the design's rows. Replicates get their mean, as a slope on digitising error would be flat."""
    if not design.groupings:
        return sizes
    means = pd.Series(sizes).groupby(design.groupings[0].codes).transform("mean").to_numpy()
    return means if np.var(sizes - means) < _REPEATABLE * np.var(sizes) else sizes


def _allometry(study: ShapeStudy) -> AllometryResults | None:
    """Beside the model's terms. None if size is kept or does not vary, or the sample is too small.

    Distances are plain ones: allometry often dominates the covariance, whose metric would then weight it away.
    """
    given = study.design or _mean_design(study)
    sizes = np.log(steady_sizes(study.shapes.sizes[given.rows], given))
    if (
        not (study.shapes.scaled and study.comparable_sizes)
        or sizes.std() < _SAME_SIZE
        or given.df <= _LEAST_DF
    ):
        return None
    own = [
        name
        for name, parts in zip(given.columns, given.parts, strict=True)
        if len(parts) == 1 and SIZE in parts[0].reads
    ]
    sized = replace(given, covariates=given.covariates.assign(**{_LOG_SIZE: sizes}))
    tangent, column, rows = study.tangent[given.rows], own[0] if own else _LOG_SIZE, []
    try:
        design = given if own else replace(sized.refit(f"{given.formula} + {_LOG_SIZE}"), rows=given.rows)
        rows.append(_goodall_row(study, design, tangent, column) | {"term": "size"})
    except InputError:
        return None
    for factor in [] if own else study.factors[:1]:
        with suppress(InputError):
            slopes = sized.refit(f"{design.formula} + `{factor}`:{_LOG_SIZE}")
            (term,) = set(slopes.terms) - set(design.terms)
            rows.append(_goodall_row(study, slopes, tangent, term) | {"term": f"size:{factor}"})
    return AllometryResults(variation.allometry(design, tangent, column), design, column, pd.DataFrame(rows))


def _symmetry(study: ShapeStudy) -> SymmetryResults:
    parts, design = split_symmetry(study.points, study.pairs, scale=study.shapes.scaled), study.design
    rows = design.rows if design and design.groupings else np.arange(len(study.specimens))
    individuals = design.groupings[0].codes if design and design.groupings else np.arange(len(rows))
    clusters = pd.DataFrame({"cluster": design.clusters if design and design.groupings else individuals})
    mean = build_design("1 + (1 | cluster)", clusters, errors=design.errors if design else "unequal")
    modelled = replace(parts, symmetric=parts.symmetric[rows], asymmetric=parts.asymmetric[rows])
    anova = symmetry_anova(modelled, individuals, mean, **study.chance)
    sizes = {
        "asymmetry": np.linalg.norm(parts.asymmetric, axis=(1, 2)),
        "fluctuating": np.linalg.norm(parts.asymmetric - modelled.asymmetric.mean(axis=0), axis=(1, 2)),
    }
    tests = []
    for term in study.terms:
        assert design
        for part, dimension in zip(("symmetric", "asymmetric"), parts.dimensions, strict=True):
            with suppress(InputError):
                values = getattr(parts, part)[design.rows]
                tests.append({"part": part} | _goodall_row(study, design, values, term, dimension=dimension))
    for factor in study.factors[:1]:
        assert design
        with suppress(InputError):
            spread = variation.disparity(design, parts.asymmetric[design.rows], factor).tests.iloc[0]
            f = spread["f"] if pd.isna(spread["t"]) else spread["t"] ** 2
            tests.append({"part": "fluctuating", "term": factor, "f": f, "p": spread["p"]})
    leading = {
        part: scores
        for part in ("symmetric", "asymmetric")
        for scores in principal_components(getattr(parts, part).reshape(len(study.specimens), -1), 1).scores.T
    }
    return SymmetryResults(parts, anova, pd.DataFrame(tests), pd.DataFrame(sizes), leading)


def _goodall_row(
    study: ShapeStudy,
    design: Design,
    tangent: np.ndarray,
    term: str,
    dimension: int | None = None,
) -> dict[str, str | float]:
    flat = vec(tangent - tangent.mean(axis=0))
    chance = study.permutations, study.seed
    test = goodall_test(design, flat, term, dimension or study.shapes.dimension, *chance)
    explained = effect_basis(design, design.contrast(term)).T @ flat
    return {"term": term, "ss": np.sum(explained**2), "r2": np.sum(explained**2) / np.sum(flat**2)} | {
        "f": test.f,
        "p": test.p_permutation,
    }


def _mean_design(study: ShapeStudy) -> Design:
    return build_design("1", pd.DataFrame(index=list(study.specimens)), errors="unequal")
