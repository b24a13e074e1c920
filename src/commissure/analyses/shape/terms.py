"""The tests of a model's terms on a sample of shapes."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import is_planned, model_hypotheses
from commissure.analyses.models.reliability import few_degrees
from commissure.analyses.shape.study import ShapeStudy
from commissure.errors import InputError
from commissure.shape import inference
from commissure.shape.classification import Classification, classify
from commissure.shape.delta import LocalOffsets, delta_filter, delta_test
from commissure.shape.procrustes import generalised_procrustes, ordinary_procrustes
from commissure.shape.weighted import vec
from commissure.stats import marginal
from commissure.stats.algebra import effect_basis
from commissure.stats.design import INTERCEPT, Design, Hypothesis
from commissure.stats.multiplicity import adjust_p
from commissure.stats.multivariate import multivariate_table
from commissure.stats.pca import principal_components
from commissure.stats.permutation import concerns_mean
from commissure.stats.working import COLUMN_STEP, working_models

_MOST_LEVELS = 6  # of a factor whose pairs are all tested, and whose levels are classified

Row = dict[str, Any]


@dataclass(frozen=True)
class TermResults:
    hypotheses: dict[str, Hypothesis]
    overall: dict[str, inference.ShapeTest]
    tests: pd.DataFrame  # a row for each term and test
    manova: pd.DataFrame
    nested: dict[str, pd.DataFrame]
    delta: dict[str, pd.DataFrame]
    landmarks: dict[str, pd.DataFrame]
    regions: pd.DataFrame
    pairs: pd.DataFrame  # of levels, and main effects beside interactions
    effects: dict[str, np.ndarray]  # changes of shape, (k, m)
    classified: dict[tuple[str, str], Classification]  # by factor and features
    cautions: list[str]


def analyse_terms(study: ShapeStudy, design: Design) -> TermResults:
    tangent, chance = study.tangent[design.rows], study.chance
    hypotheses, cautions, overall = _hypotheses(study, design), [], {}
    for term, hypothesis in hypotheses.items():
        try:
            overall[term] = inference.shape_test(
                design,
                tangent,
                hypothesis,
                dimension=study.shapes.dimension,
                metric=study.metric,
                permutations=study.permutations,
                seed=study.seed,
            )
        except InputError as error:
            design.with_intercept()
            cautions.append(f"{term} was not tested. {error}")
    if not overall:
        raise InputError(" ".join(cautions))
    hypotheses = {term: hypotheses[term] for term in overall}
    nested, delta, landmarks, rows = {}, {}, {}, list[Row]()
    places, normals = study.scheme.normals(study.shapes.mean)
    local = _local_offsets(study, design, places, normals)
    for term, hypothesis in hypotheses.items():
        rows += _overall_rows(study, term, overall[term])
        if study.warps and len(
            found := inference.nested_test(design, tangent, study.warps, hypothesis, **chance)
        ):
            nested[term] = found
            rows.append(_nested_row(term, found))
        if local:
            along = inference.normals_test(
                design, (tangent[:, places] * normals).sum(axis=2), hypothesis, **chance
            )
            delta[term] = delta_test(design, local, hypothesis, **chance)
            rows.append({"term": term, "test": "normals", "detail": f"{len(places)} points"} | asdict(along))
            rows.append(_delta_row(study, term, delta[term], signed=design.is_signed(hypothesis)))
        if len(found := inference.landmark_tests(design, tangent, hypothesis, **chance)):
            landmarks[term] = found
    tests = pd.DataFrame(rows)
    tests["detail"] = tests.pop("detail")
    planned = is_planned(study.model)
    return TermResults(
        hypotheses,
        overall,
        tests,
        _manova(design, tangent, hypotheses, overall),
        nested,
        delta,
        landmarks,
        _regions(study, design, hypotheses),
        pd.DataFrame() if planned or cautions else _pairs(study, design),
        _effects(design, tangent),
        {} if planned else _classified(study, design, local),
        cautions + few_degrees(design, hypotheses),
    )


def textbook_statistics(study: ShapeStudy, design: Design, term: str) -> dict[str, float]:
    """Goodall's and Hotelling's F as the textbooks and R's `shapes` define them, whatever was tested."""
    plain, tangent = replace(design, errors="equal", groupings=()), study.tangent[design.rows]
    test = inference.shape_test(
        plain, tangent, term, dimension=study.shapes.dimension, permutations=0, metric=study.metric
    )
    return {"goodall_f": test.goodall.f} | ({"hotelling_f": test.hotelling.f} if test.hotelling else {})


def _hypotheses(study: ShapeStudy, design: Design) -> dict[str, Hypothesis]:
    model = study.model
    if not (model and is_planned(model)):
        return {term: term for term in study.terms}
    asked = model_hypotheses(model, design)
    for name, hypothesis in asked.items():
        if concerns_mean(effect_basis(design, design.contrast(hypothesis))):
            raise InputError(
                f"The contrast '{name}' sets a mean against zero, which a shape cannot be. Test a difference."
            )
    return asked


def _overall_rows(study: ShapeStudy, term: str, result: inference.ShapeTest) -> list[Row]:
    goodall = asdict(result.goodall) | ({} if study.shapes.isotropic else {"p_table": np.nan})
    detail = f"R² = {result.r2:.3f}" + ", by Mahalanobis distance" * (study.metric is not None)
    rows = [{"term": term, "test": "goodall", "detail": detail} | goodall]
    if result.hotelling:
        rows.append(
            {"term": term, "test": "hotelling", "detail": f"{result.components} components"}
            | asdict(result.hotelling)
        )
    return rows


def _nested_row(term: str, nested: pd.DataFrame) -> Row:
    best = nested.loc[nested["p"].idxmin()]
    row = {"term": term, "test": "nested", "detail": f"uniform part and {best['warps']:.0f} warps"}
    return row | dict(best[["f", "df1", "df2"]]) | {"p_permutation": best["p_corrected"]}


def strongest_offset(study: ShapeStudy, delta: pd.DataFrame) -> tuple[pd.Series, str]:
    """The δ-filter's largest statistic, and its place in words."""
    best = delta.loc[delta["statistic"].abs().idxmax()]
    label = study.labels[int(best["landmark"]) - 1]
    return best, f"landmark {label}, in a neighbourhood of {best['neighbourhood']:.0f}"


def _delta_row(study: ShapeStudy, term: str, delta: pd.DataFrame, *, signed: bool) -> Row:
    best, where = strongest_offset(study, delta)
    f = best["statistic"] ** 2 if signed else best["statistic"]
    return {"term": term, "test": "delta", "detail": where, "f": f, "p_permutation": best["p_corrected"]}


def _local_offsets(
    study: ShapeStudy, design: Design, places: np.ndarray, normals: np.ndarray
) -> LocalOffsets | None:
    if not len(places):
        return None
    shapes = study.shapes
    return delta_filter(shapes.fits[design.rows], shapes.mean, places, normals, scale=shapes.scaled)


def _manova(
    design: Design,
    tangent: np.ndarray,
    hypotheses: dict[str, Hypothesis],
    overall: dict[str, inference.ShapeTest],
) -> pd.DataFrame:
    tables = []
    for term, result in overall.items():
        if result.hotelling:
            scores = principal_components(vec(tangent), result.components).scores
            table = multivariate_table(design, scores, {term: hypotheses[term]})
            if not design.is_textbook:
                joint = result.hotelling
                table = table.assign(f=joint.f, df1=joint.df1, df2=joint.df2, p=joint.p_table)
            tables.append(table)
    return pd.concat(tables) if tables else pd.DataFrame()


def _regions(study: ShapeStudy, design: Design, hypotheses: dict[str, Hypothesis]) -> pd.DataFrame:
    """Each is superimposed by itself. On an outline only displacements across it count (Bookstein 1997, §5)."""
    rows = []
    for region, points in study.regions.items():
        own = generalised_procrustes(study.points[:, list(points)], scale=study.shapes.scaled)
        tangent, whole = own.tangent[design.rows], study.shapes.mean
        places, normals = study.scheme.normals(whole)
        inside = np.isin(places, points)
        for term, hypothesis in hypotheses.items():
            if inside.sum() == len(points):
                turn = ordinary_procrustes(own.mean, whole[list(points)], scale=False).rotation
                across = normals[[places.tolist().index(point) for point in points]]
                offsets = (tangent @ turn * across).sum(axis=2)
                name, test = "normals", inference.normals_test(design, offsets, hypothesis, **study.chance)
            else:
                chance = study.permutations, study.seed
                name, test = (
                    "goodall",
                    inference.goodall_test(design, vec(tangent), hypothesis, own.dimension, *chance),
                )
            rows.append((term, region, len(points), name, test.f, test.p_permutation))
    table = pd.DataFrame(rows, columns=["term", "region", "landmarks", "test", "f", "p_permutation"])
    return table.assign(p_adjusted=table.groupby("term")["p_permutation"].transform(adjust_p))


def _pairs(study: ShapeStudy, design: Design) -> pd.DataFrame:
    flat, rows = vec(study.tangent[design.rows]), []
    measured = flat if study.metric is None else flat @ study.metric
    coefficients = _coefficients(design, flat)
    for factor in marginal.marginal_factors(design):
        asked: dict[tuple[str | None, str | None], np.ndarray] = {}
        if not marginal.is_own_term(design, factor):
            asked[None, None] = marginal.main_effect(design, factor)
        if 2 < len(design.levels[factor]) <= _MOST_LEVELS:
            asked.update(marginal.level_pairs(design, factor).items())
        for (level, against), weights in asked.items():
            dimension, chance = study.shapes.dimension, (study.permutations, study.seed)
            test = inference.goodall_test(design, measured, weights, dimension, *chance)
            distance = np.linalg.norm(weights @ coefficients) if level else np.nan
            rows.append((factor, level, against, distance, test.f, test.p_permutation))
    table = pd.DataFrame(rows, columns=["factor", "level", "against", "distance", "f", "p_permutation"])
    families = table.groupby(["factor", table["level"].isna()])["p_permutation"]
    return table.assign(p_adjusted=families.transform(adjust_p))


def _coefficients(design: Design, flat: np.ndarray) -> np.ndarray:
    """(columns, coordinates), under one working covariance for all coordinates, as in the tests."""
    ((working, _),) = working_models(design, flat[:, None], COLUMN_STEP)
    return working.solver @ working.whiten(flat)


def _effects(design: Design, tangent: np.ndarray) -> dict[str, np.ndarray]:
    """The change of shape for a level of a factor, a pair of further levels, or one deviation of a covariate."""
    slopes = _coefficients(design, tangent.reshape(len(tangent), -1)).reshape(-1, *tangent.shape[1:])
    effects: dict[str, np.ndarray] = {}
    for name, values, slope in zip(design.columns, design.matrix.T, slopes, strict=True):
        if not np.isin(values, (0, 1)).all():
            effects[f"{name}, +1 SD"] = slope * values.std(ddof=1)
        elif name != INTERCEPT:
            effects[name] = slope
    for factor in marginal.marginal_factors(design):
        levels = design.levels[factor]
        for (level, against), weights in marginal.level_pairs(design, factor).items():
            if against != levels[0] and len(levels) <= _MOST_LEVELS:
                effects[f"{factor}[{level}] - {factor}[{against}]"] = np.tensordot(weights, slopes, 1)
    return effects


def _classified(
    study: ShapeStudy, design: Design, local: LocalOffsets | None
) -> dict[tuple[str, str], Classification]:
    """For the model's first factor."""
    if not study.factors or len(design.levels[factor := study.factors[0]]) > _MOST_LEVELS:
        return {}
    found = {"shape": classify(design, study.components.scores[design.rows], factor, seed=study.seed)}
    if local:
        offsets = local.offsets.reshape(len(local.offsets), -1)
        found["best δ-filter"] = classify(design, offsets, factor, seed=study.seed, best_only=True)
    return {(factor, features): one for features, one in found.items() if one}
