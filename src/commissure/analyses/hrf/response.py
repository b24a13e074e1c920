"""A run's response, its tests, and the rival models."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.contrasts import Tested, all_trials, on_both_sides, terms_of
from commissure.analyses.hrf.stored import MapWriter, effect_arrays, write_arrays
from commissure.func.activation import run_effects
from commissure.func.contrasts import choose_contrasts
from commissure.func.curves import learn_responses
from commissure.func.effects import variance_inflation
from commissure.func.fitting import fit_response
from commissure.func.mixture import ResponseFit, pose_problem
from commissure.func.noise import NoiseMap
from commissure.func.response import canonical, response_times, trial_response
from commissure.func.run import Run
from commissure.func.single_trials import Template
from commissure.func.terms import Terms
from commissure.func.thesis_models import compare_models
from commissure.io.atomic import write_json
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Options

FEWEST_ACTIVE = 10  # fewer passing voxels are no evidence of a response
COMPARED_VOXELS = 2000  # enough to rank the models, which all see the same ones

_CURVE_STEP_S = 0.25

Columns = dict[str, Any]


@dataclass(frozen=True)
class RunResponse:
    """`region` is the responding voxels or, if the run `responds` too little, the strongest few."""

    fit: ResponseFit
    terms: Terms
    noise: NoiseMap
    tested: dict[str, Tested]
    left_out: list[str]
    region: np.ndarray
    responds: bool
    measures: dict[str, float]
    curve: Columns
    by_condition: np.ndarray  # impulses, (conditions, lags); none unless asked for
    condition_curves: Columns
    regressors: np.ndarray
    inflation: np.ndarray
    rivals: Columns


def analyse_response(run: Run, events: Mapping[str, Sequence[Any]], hrf: Options) -> RunResponse:
    limits = {"tolerance": hrf.tolerance, "max_iterations": hrf.max_iterations}
    fit, terms = fit_response(run, hrf.model, **limits), terms_of(run, events, hrf)
    contrasts = choose_contrasts(hrf.contrasts, [terms])
    effects, noise = run_effects(run, fit.impulse, terms, contrasts)
    tested = on_both_sides(run, contrasts, effects, hrf.fdr)
    z, (passing, _) = all_trials(tested).found.z, all_trials(tested).sides["active"]
    responds = bool(passing.sum() >= FEWEST_ACTIVE)
    region = passing if responds else z >= np.sort(z)[-FEWEST_ACTIVE]
    series, regressors = run.mean_series(region), terms.regressors(fit.impulse, run.trials, run.scan_times)

    duration = run.trials.typical_duration
    template, times = Template(fit.impulse, duration), response_times(duration, _CURVE_STEP_S)
    peak, usual = float(template.amplitudes(run, series)), trial_response(canonical(), duration, times)
    curve = {"time": times, "response": peak * trial_response(template.impulse, duration, times)}
    curve["canonical"] = peak * usual / usual.max()
    measures = {name: float(value) for name, value in asdict(template.measures).items()}
    measures |= {"amplitude": peak, "undershoot": peak * measures["undershoot"]}

    apart = hrf.response_by_condition and responds and run.conditions_separable()
    impulses = (
        learn_responses(run, series, run.trials.indicators()) if apart else np.empty((0, len(fit.impulse)))
    )
    rows = [asdict(row) for row in compare_models(pose_problem(run, COMPARED_VOXELS), **limits)]
    return RunResponse(
        *(fit, terms, noise, tested, contrasts.left_out, region, responds, measures, curve),
        by_condition=impulses,
        condition_curves=_condition_curves(run, impulses),
        regressors=regressors,
        inflation=variance_inflation(regressors, run.nuisance),
        rivals={name: [row[name] for row in rows] for name in rows[0]},
    )


def write_response(found: RunResponse, maps: MapWriter, model: str) -> None:
    fit, overall, writes = found.fit, all_trials(found.tested), maps.writes
    passing, clusters = overall.sides["active"]
    maps.write(fit.active, names.ACTIVE_PROBABILITY)
    maps.write(overall.found.z, names.Z)
    maps.write(passing, names.ACTIVE)
    maps.write_contrasts(found.tested, names.RUN_CONTRAST)
    design = dict(
        zip((f"term_{name or 'all'}" for name in found.terms.names), found.regressors.T, strict=True)
    )
    course = {"iteration": range(1, len(fit.log_likelihoods) + 1), "log_likelihood": fit.log_likelihoods}
    tables = {names.CLUSTERS: clusters, names.RESPONSE: found.curve, names.MODELS: found.rivals}
    tables |= {names.DESIGN: {"time": maps.run.scan_times} | design, names.ITERATIONS: course}
    for name, columns in (tables | {names.CONDITION_CURVES: found.condition_curves}).items():
        if columns:
            write_columns(columns, writes(name))
    record = {"Model": model, "Converged": fit.converged, "LogLikelihoods": fit.log_likelihoods}
    record |= {"TrialDuration": maps.run.trials.typical_duration, "Response": found.measures}
    write_json(record | {"BetweenCovariance": fit.between, "WithinCovariance": fit.within}, writes(names.FIT))
    write_arrays(
        writes(names.FITTED),
        impulse=fit.impulse,
        by_condition=found.by_condition,
        region=found.region & found.responds,
        z=overall.found.z,
        **vars(found.noise),
        **effect_arrays({label: one.found for label, one in found.tested.items()}),
    )


def _condition_curves(run: Run, impulses: np.ndarray) -> Columns:
    """Each condition's response to a trial of its median duration, as a tidy table."""
    parts = []
    for name, impulse in zip(run.trials.condition_names, impulses, strict=False):
        duration = float(np.median(run.trials.durations[run.trials.conditions == name]))
        times = response_times(duration, _CURVE_STEP_S)
        parts.append((np.full(len(times), name), times, trial_response(impulse, duration, times)))
    return dict(
        zip(("condition", "time", "response"), map(np.concatenate, zip(*parts, strict=True)), strict=False)
    )
