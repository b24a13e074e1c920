"""How the response varies from trial to trial."""

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import effect_findings, trial_methods
from commissure.analyses.hrf.maps import MapWriter
from commissure.analyses.hrf.pictures import draw_components, draw_fitted, draw_trials
from commissure.analyses.hrf.stored import read_arrays, read_prepared_run
from commissure.errors import InputError
from commissure.func.activation import Statistic
from commissure.func.clusters import find_clusters
from commissure.func.components import Modes, Variability, trial_variability
from commissure.func.noise import NoiseMap
from commissure.func.response import trial_response
from commissure.func.single_trials import MEASURES, Template, series_responses, voxel_responses
from commissure.func.trial_model import default_formula, fitted_responses, model_trials, summarise_run
from commissure.io.atomic import read_json
from commissure.io.tables.frames import write_table
from commissure.pipeline.job import Job, run
from commissure.report import sections

FITTED_CLUSTERS = 5


def main(job: Job) -> None:
    prepared = read_prepared_run(job.reads(names.PREPARED))
    maps, table = MapWriter(job, prepared), pd.DataFrame(read_json(job.reads(names.EVENTS)))
    stored = "impulse", "region", "z", "autocorrelations", "groups"
    impulse, region, z, *noise = read_arrays(job.reads(names.FITTED), *stored)
    template = Template(impulse, prepared.trials.typical_duration)

    means, each = voxel_responses(prepared, template, NoiseMap(*noise), region)
    for measure in MEASURES:
        fill = 0 if measure == "amplitude" else np.nan
        maps.write(getattr(means, measure), names.MEASURE_MAP, fill, measure=measure)
        maps.write(getattr(each, measure), names.TRIAL_MAPS, fill, measure=measure)
    if not region.any():
        job.show(
            sections.section("Trials", sections.note("Too few voxels respond for the trials to be compared."))
        )
        return

    responses = series_responses(prepared, template, prepared.mean_series(region))
    job.measure(trials=len(table), response=summarise_run(prepared, template, region, table))
    draw_trials(prepared.trials, responses, picture := job.figure("trials"))
    caption = (
        "The responding voxels' mean response in each trial. Noisy estimates are shrunk towards the "
        "mean trial."
    )
    blocks = [sections.figure(picture, caption, data=job.reads(names.TRIALS)), trial_methods()]
    results = {"observed": template.observed_share(prepared)} | vars(responses)

    if variability := trial_variability(prepared, template, region, components=job.settings.hrf.components):
        results |= {f"PC{k}": scores.mean(axis=1) for k, scores in enumerate(variability.scores, start=1)}
        blocks.append(show_components(job, maps, template, region, variability))
        try:
            blocks += show_model(job, maps, template, Statistic(z, region), variability, table)
        except InputError as error:
            blocks.append(sections.note(problem := f"The trials were not modelled. {error}"))
            if job.settings.hrf.trial_formula:
                job.flag(problem)
    listed = table.rename(columns={name: f"events_{name}" for name in results})
    write_table(
        pd.concat([listed.iloc[:, :4].assign(**results), listed.iloc[:, 4:]], axis=1),
        job.writes(names.TRIALS),
    )
    job.show(sections.section("Trials", *blocks))


def show_components(
    job: Job, maps: MapWriter, template: Template, region: np.ndarray, variability: Variability
) -> sections.Block:
    trials = np.flatnonzero(variability.complete) + 1
    write_table(loadings(variability.within, "time", variability.times), job.writes(names.WITHIN_COMPONENTS))
    write_table(loadings(variability.between, "trial", trials), job.writes(names.BETWEEN_COMPONENTS))
    for number, scores in enumerate(variability.scores, start=1):
        everywhere = np.full((len(scores), len(region)), np.nan, np.float32)
        everywhere[:, region] = scores
        maps.write(everywhere, names.SCORE_MAPS, np.nan, component=f"PC{number}")
    mean = variability.amplitudes.mean() * trial_response(
        template.impulse, template.duration, variability.times
    )
    draw_components(variability, mean, picture := job.figure("components"))
    caption = (
        "The leading components of what responding voxels do beyond their mean response, noise included."
    )
    files = names.WITHIN_COMPONENTS, names.BETWEEN_COMPONENTS, names.RESPONSE
    return sections.figure(picture, caption, data=[job.reads(name) for name in files])


def loadings(modes: Modes, axis: str, places: np.ndarray) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {"component": f"PC{k + 1}", "variance": modes.variances[k], "percent": modes.percent[k]}, [0]
        ).merge(pd.DataFrame({axis: places, "loading": loading}), how="cross")
        for k, loading in enumerate(modes.loadings[:10])
    ]
    return pd.concat(parts)


def show_model(
    job: Job,
    maps: MapWriter,
    template: Template,
    active: Statistic,
    variability: Variability,
    table: pd.DataFrame,
) -> list[sections.Block]:
    prepared, region = maps.run, active.significant
    formula = job.settings.hrf.trial_formula or default_formula(table, prepared.positions()[region])
    model = model_trials(prepared, template, region, variability, formula, table)
    write_table(model.table, job.writes(names.TRIAL_MODEL))

    labels = find_clusters(prepared, active).labels[region]
    places = {"all": labels > 0} | {str(k): labels == k for k in range(1, FITTED_CLUSTERS + 1)}
    fitted = {
        name: fitted_responses(template, variability, model, members)
        for name, members in places.items()
        if members[model.voxels].any()
    }
    index = pd.MultiIndex.from_product(
        [fitted, table["trial"], variability.times], names=["cluster", "trial", "time"]
    )
    write_table(
        pd.DataFrame({"response": np.ravel(list(fitted.values()))}, index).reset_index(),
        job.writes(names.FITTED_RESPONSES),
    )
    draw_fitted(variability.times, fitted["all"], prepared.trials, picture := job.figure("fitted"))

    plain = model.table[model.table["response"].isin(MEASURES)]
    return [
        sections.figure(
            picture,
            "Fitted responses, from the first trial (dark) to the last (light).",
            data=job.reads(names.FITTED_RESPONSES),
        ),
        sections.table(
            plain,
            f"The model {formula}. Its file adds the components' scores. p_adjusted allows for the responses of one "
            "term; the findings allow for all terms too.",
            data=job.reads(names.TRIAL_MODEL),
        ),
        *effect_findings(plain, f"{job.item.stem}, from trial to trial", f"{len(table)} trials"),
    ]


run(main)
