"""How a run's response varies from trial to trial."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.stored import MapWriter
from commissure.errors import InputError
from commissure.func.activation import Statistic
from commissure.func.clusters import find_clusters
from commissure.func.components import Modes, Variability, trial_variability
from commissure.func.noise import NoiseMap
from commissure.func.run import Run
from commissure.func.single_trials import MEASURES, Responses, Template, series_responses, voxel_responses
from commissure.func.trial_model import default_formula, fitted_responses, model_trials
from commissure.io.tables.frames import write_table
from commissure.pipeline.job import Options

_FITTED_CLUSTERS = 5
_STORED_MODES = 10
_LEADING_COLUMNS = 4  # trial, onset, duration and condition


@dataclass(frozen=True)
class Modelled:
    formula: str
    table: pd.DataFrame
    fitted: dict[str, np.ndarray]  # (trials, times), for "all" responding voxels and for the largest clusters


@dataclass(frozen=True)
class RunTrials:
    """Each voxel's mean response and that in `each` trial; and, as far as they could be had, the `region`'s."""

    template: Template
    region: np.ndarray
    means: Responses
    each: Responses
    pooled: Responses | None = None
    variability: Variability | None = None
    model: Modelled | None = None
    problem: str = ""


def analyse_trials(
    run: Run, impulse: np.ndarray, active: Statistic, noise: NoiseMap, events: pd.DataFrame, hrf: Options
) -> RunTrials:
    template, region = Template(impulse, run.trials.typical_duration), active.significant
    found = RunTrials(template, region, *voxel_responses(run, template, noise, region))
    if not region.any():
        return found
    variability = trial_variability(run, template, region, components=hrf.components)
    found = replace(
        found, pooled=series_responses(run, template, run.mean_series(region)), variability=variability
    )
    if not variability:
        return found
    try:
        formula = hrf.trial_formula or default_formula(events, run.positions()[region])
        model = model_trials(run, template, region, variability, formula, events)
    except InputError as error:
        return replace(found, problem=f"The trials were not modelled. {error}")
    labels = find_clusters(run, active).labels[region]
    places = {"all": labels > 0} | {str(k): labels == k for k in range(1, _FITTED_CLUSTERS + 1)}
    fitted = {
        name: fitted_responses(template, variability, model, members)
        for name, members in places.items()
        if members[model.voxels].any()
    }
    return replace(found, model=Modelled(formula, model.table, fitted))


def write_trials(found: RunTrials, events: pd.DataFrame, maps: MapWriter) -> None:
    for measure in MEASURES:
        fill = 0 if measure == "amplitude" else np.nan
        maps.write(getattr(found.means, measure), names.MEASURE_MAP, fill, measure=measure)
        maps.write(getattr(found.each, measure), names.TRIAL_MAPS, fill, measure=measure)
    if not found.pooled:
        return
    results = {"observed": found.template.observed_share(maps.run)} | vars(found.pooled)
    if variability := found.variability:
        trials = np.flatnonzero(variability.complete) + 1
        write_table(
            _loadings(variability.within, "time", variability.times), maps.writes(names.WITHIN_COMPONENTS)
        )
        write_table(_loadings(variability.between, "trial", trials), maps.writes(names.BETWEEN_COMPONENTS))
        for number, scores in enumerate(variability.scores, start=1):
            everywhere = np.full((len(scores), len(found.region)), np.nan, np.float32)
            everywhere[:, found.region], results[f"PC{number}"] = scores, scores.mean(axis=1)
            maps.write(everywhere, names.TRIAL_MAPS, np.nan, measure=f"PC{number}")
    if variability and (model := found.model):
        write_table(model.table, maps.writes(names.TRIAL_MODEL))
        index = pd.MultiIndex.from_product(
            [model.fitted, events["trial"], variability.times], names=["cluster", "trial", "time"]
        )
        fitted = pd.DataFrame({"response": np.ravel(list(model.fitted.values()))}, index)
        write_table(fitted.reset_index(), maps.writes(names.FITTED_RESPONSES))
    listed = events.rename(columns={name: f"events_{name}" for name in results})
    parts = listed.iloc[:, :_LEADING_COLUMNS].assign(**results), listed.iloc[:, _LEADING_COLUMNS:]
    write_table(pd.concat(parts, axis=1), maps.writes(names.TRIALS))


def _loadings(modes: Modes, axis: str, places: np.ndarray) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {"component": f"PC{k + 1}", "variance": modes.variances[k], "percent": modes.percent[k]}
            | {axis: places, "loading": loading}
        )
        for k, loading in enumerate(modes.loadings[:_STORED_MODES])
    )
