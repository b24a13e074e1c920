"""Linear models of the trials: Brignell (2007), eqs 5.9 and 5.10, with the trial as the unit.

The voxels of a region share their trials, so they are not independent evidence about them. Each
column of the design is a function of position times a function of the trial. The voxels are first
reduced to one series for each function of position, and the trials' terms are then tested in that
series, with each trial's departure as a random effect.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from commissure.errors import InputError
from commissure.func.components import Variability
from commissure.func.filters import span
from commissure.func.mixed import decorrelate, variance_ratios
from commissure.func.noise import fit_autoregression
from commissure.func.response import trial_response
from commissure.func.run import Run
from commissure.func.single_trials import MEASURES, Template
from commissure.stats.design import INTERCEPT, Design, build_design, formula_columns
from commissure.stats.linear import fit_linear
from commissure.stats.multiplicity import adjust_p

POSITION = ("x", "y", "z")
TREND = "center(trial)"

_MOST_ROWS = 10_000  # trials × voxels; smooth terms of position need no more
_FEWEST_VOXELS = 200


@dataclass(frozen=True)
class TrialModel:
    """`table` has a row for each response and term.

    `fitted_scores`, shape (components, trials, voxels), are those of eq. 5.9 at the region's `voxels`.
    """

    table: pd.DataFrame
    voxels: np.ndarray
    fitted_scores: np.ndarray


def default_formula(table: pd.DataFrame, positions: np.ndarray | None = None) -> str:
    """As much of the thesis's formula as the trials can carry; without `positions`, a plain trend.

    `table` has a row for each trial, and `positions` one for each voxel.
    """
    counts, room = table["condition"].value_counts(), len(table) / 2
    terms = [TREND]
    conditions = len(counts) if counts.min() >= 2 and len(counts) <= room else 1
    if conditions > 1:
        terms.append("condition")
    if positions is None:
        return " + ".join(terms)
    if conditions + 3 <= room:
        terms.append(f"I({TREND}**2)")
    if conditions > 1 and 2 * conditions + 1 <= room and counts.min() > 2:
        terms.append(f"{TREND}:condition")
    centred = positions - positions.mean(axis=0)
    x, y, z = centred.T
    candidates = {"x": x, "y": y, "z": z, "x:y": x * y, "x:z": x * z, "y:z": y * z}
    kept = [np.ones(len(x))]
    for name, column in (candidates | {"I(x**2)": x**2, "I(y**2)": y**2}).items():
        if 5 * len(kept) < len(x) and span(np.column_stack([*kept, column]), 0.01).shape[1] > len(kept):
            kept.append(column)
            terms.append(name)
    return " + ".join(terms)


def model_trials(
    run: Run,
    template: Template,
    region: np.ndarray,
    variability: Variability,
    formula: str,
    table: pd.DataFrame,
) -> TrialModel:
    """Fit `formula` to the component scores, and its terms of the trial alone to `MEASURES`.

    The formula may name the columns of `table`, which has a row for each trial, and x, y and z: mm
    from the region's centre. Terms of the trial alone describe the region's mean.
    """
    positions = run.positions()[region]
    count = min(len(positions), max(_FEWEST_VOXELS, _MOST_ROWS // len(table)))
    voxels = np.linspace(0, len(positions) - 1, count, dtype=int)
    groups = _factorise(formula, table, (positions - positions.mean(axis=0))[voxels])
    places = np.column_stack([group.place for group in groups])
    by_place = variability.residuals[:, voxels] @ np.linalg.pinv(places).T
    by_place[:, 0] = variability.residuals.mean(axis=1)

    shapes = {f"PC{number}": one for number, one in enumerate(variability.regressors, start=1)}
    parts = [_measure_effects(run, template, region, groups[0].terms)]
    fitted = np.zeros((len(shapes), len(table), len(voxels)))
    for group, series in zip(groups, by_place.T, strict=True):
        parts.append(tests := _test_terms(run, series, shapes, group.terms))
        estimates = tests["estimate"].to_numpy().reshape(len(shapes), -1)
        fitted += (estimates @ group.terms.to_numpy().T)[:, :, None] * group.place
    results = pd.concat(parts, ignore_index=True)
    order = {name: rank for rank, name in enumerate([*MEASURES, *shapes])}
    results = results[results["term"] != INTERCEPT]
    results = results.sort_values("response", key=lambda names: names.map(order), kind="stable")
    results["p_adjusted"] = results.groupby("term")["p"].transform(lambda p: adjust_p(p, "holm"))
    return TrialModel(results.reset_index(drop=True), voxels, fitted)


def trial_trends(run: Run, template: Template, region: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    """How `MEASURES` change from one trial to the next and, if the trials allow, with the condition.

    The term of the trend is `TREND`. There are no rows if the trials are too few even for that.
    """
    for formula in dict.fromkeys([default_formula(table), TREND]):
        with suppress(InputError):
            terms = _factorise(formula, table, np.zeros((2, 3)))[0].terms
            effects = _measure_effects(run, template, region, terms)
            return effects[effects["term"] != INTERCEPT]
    return pd.DataFrame(columns=["response", "term", "estimate", "p"])


def summarise_run(run: Run, template: Template, region: np.ndarray, table: pd.DataFrame) -> dict[str, float]:
    """What the group compares: the region's mean response, its trends and, for two conditions, their gap."""
    peak, shape = float(template.amplitudes(run, run.mean_series(region))), template.measures
    summary = {"amplitude": peak, "latency": float(shape.latency), "width": float(shape.width)}
    summary["undershoot"] = peak * float(shape.undershoot)
    conditions = run.trials.condition_names
    for row in trial_trends(run, template, region, table).itertuples():
        if row.term == TREND:
            summary[f"{row.response}_trend"] = row.estimate
        elif len(conditions) == 2:
            sign = 1 if row.term == f"condition[{conditions[0]}]" else -1
            summary[f"{row.response}_{conditions[0]}_minus_{conditions[1]}"] = sign * row.estimate
    return summary


def fitted_responses(
    template: Template, variability: Variability, model: TrialModel, members: np.ndarray
) -> np.ndarray:
    """Eq. 5.10, shape (trials, times), for `members`, a boolean for each voxel of the region."""
    scores = model.fitted_scores[:, :, members[model.voxels]].mean(axis=2)
    mean = trial_response(template.impulse, template.duration, variability.times)
    return (
        variability.amplitudes[members].mean() * mean + scores.T @ variability.within.loadings[: len(scores)]
    )


@dataclass(frozen=True)
class _Group:
    """A function of position, shape (voxels,), and the functions of the trial that multiply it."""

    place: np.ndarray
    terms: pd.DataFrame


def _factorise(formula: str, table: pd.DataFrame, positions: np.ndarray) -> list[_Group]:
    """The design's columns, grouped by their function of position; the constant one comes first.

    A trial that lacks a value has NaN in each term.
    """
    table = table.drop(columns=list(POSITION), errors="ignore")
    used = formula_columns(formula, [*table.columns, *POSITION])
    rows = table[[name for name in used if name in table]].iloc[np.repeat(range(len(table)), len(positions))]
    rows = rows.assign(**dict(zip(POSITION, np.tile(positions, (len(table), 1)).T, strict=True)))
    design = build_design(
        formula, rows.set_axis("trial " + table["trial"].astype(str).repeat(len(positions)))
    ).with_intercept()
    kept = design.rows[:: len(positions)] // len(positions)
    places, terms = [np.ones(len(positions))], [dict[str, np.ndarray]()]
    for name, column in zip(design.columns, design.matrix.T, strict=True):
        values = column.reshape(len(kept), len(positions))
        trial, voxel = np.unravel_index(np.abs(values).argmax(), values.shape)
        place = values[trial] / values[trial, voxel]
        if not np.allclose(values, np.outer(values[:, voxel], place), atol=1e-8 * abs(values[trial, voxel])):
            raise InputError(f"'{name}' mixes position and trial. Write it as a product, such as x:trial.")
        index = next((i for i, known in enumerate(places) if np.allclose(known, place)), len(places))
        if index == len(places):
            places.append(place)
            terms.append({})
        terms[index][name] = values[:, voxel]
    return [
        _Group(
            place - place.mean() if index else place, pd.DataFrame(own, index=kept).reindex(range(len(table)))
        )
        for index, (place, own) in enumerate(zip(places, terms, strict=True))
    ]


def _measure_effects(run: Run, template: Template, region: np.ndarray, terms: pd.DataFrame) -> pd.DataFrame:
    series = run.mean_series(region)
    size, delay, stretch = template.regressors(run.trials, run.scan_times)
    # At the mean amplitude, the coefficients of the two changes are in seconds.
    peak = template.amplitudes(run, series)
    return _test_terms(
        run, series, dict(zip(MEASURES, (size, peak * delay, peak * stretch), strict=True)), terms
    )


def _test_terms(
    run: Run, series: np.ndarray, shapes: Mapping[str, np.ndarray], terms: pd.DataFrame
) -> pd.DataFrame:
    """Regress the trials' coefficients of each shape, (scans, trials), on `terms`, within one series."""
    lacking = terms.isna().any(axis=1).to_numpy()
    df = int((~lacking).sum()) - terms.shape[1]
    # Trials without a value keep a mean of their own.
    apart: Sequence[np.ndarray] = [shape @ lacking for shape in shapes.values()] if lacking.any() else []
    effects = np.column_stack([shape @ terms.fillna(0).to_numpy() for shape in shapes.values()])
    fixed = np.column_stack([effects, span(np.column_stack([run.nuisance, *apart]))])
    if df < 1 or span(fixed, 1e-5).shape[1] < fixed.shape[1] or len(series) < fixed.shape[1] + 10:
        raise InputError(
            f"{(~lacking).sum()} trials cannot tell apart the terms {', '.join(terms.columns)}. "
            "Use fewer terms in hrf.trial_formula."
        )
    process = fit_autoregression(series, fixed, run.repetition_time, next(iter(shapes.values())))
    series, fixed, *randoms = map(process.whiten, (series, fixed, *shapes.values()))
    series, fixed = decorrelate(randoms, variance_ratios(series, fixed, randoms), series, fixed)
    fit = fit_linear(matrix_design(fixed), series)
    tests = [fit.t_test(row) for row in np.eye(fixed.shape[1])[: effects.shape[1]]]
    results = pd.DataFrame([(name, term) for name in shapes for term in terms], columns=["response", "term"])
    for name in "estimate", "se", "t":
        results[name] = [getattr(test, name)[0] for test in tests]
    df = min(df, fit.design.df)
    return results.assign(df=df, p=2 * special.stdtr(df, -results["t"].abs()))


def matrix_design(matrix: np.ndarray) -> Design:
    """A design for the linear-model engine whose columns need no names."""
    columns = tuple(map(str, range(matrix.shape[1])))
    return Design("", matrix, columns, {}, {}, np.arange(len(matrix)), pd.DataFrame(), {})
