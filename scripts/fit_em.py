"""The response model, its rivals, and the tests of activation."""

from dataclasses import asdict

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import model_methods, response_finding
from commissure.analyses.hrf.maps import MapWriter
from commissure.analyses.hrf.pictures import draw_response
from commissure.analyses.hrf.stored import read_prepared_run, write_arrays
from commissure.func.activation import Statistic, detect_activation
from commissure.func.clusters import find_clusters
from commissure.func.contrasts import choose_contrasts
from commissure.func.fitting import fit_response
from commissure.func.mixture import ResponseFit, pose_problem
from commissure.func.response import canonical, response_times, trial_response
from commissure.func.run import Run
from commissure.func.single_trials import Template
from commissure.func.thesis_models import DESCRIPTIONS, compare_models
from commissure.io.atomic import write_json
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run
from commissure.report import sections

COMPARED_VOXELS = 2000
FEWEST_ACTIVE = 10


def main(job: Job) -> None:
    hrf, prepared = job.settings.hrf, read_prepared_run(job.reads(names.PREPARED))
    maps = MapWriter(job, prepared)
    fit = fit_response(prepared, hrf.model, tolerance=hrf.tolerance, max_iterations=hrf.max_iterations)
    contrasts, problems = choose_contrasts(hrf.contrasts, prepared.trials.condition_names)
    if contrasts and not prepared.conditions_separable():
        contrasts = {}
        if hrf.contrasts:
            problems.append("No contrast was tested: the conditions are too many, or always come together.")
    activation = detect_activation(prepared, fit.impulse, contrasts=contrasts, false_discovery_rate=hrf.fdr)
    overall = activation.overall
    job.flag(*problems)

    maps.write(fit.active, names.ACTIVE_PROBABILITY)
    blocks = show_test(job, maps, overall, "All trials against rest", (names.Z, names.ACTIVE, names.CLUSTERS))
    for name, statistic in activation.contrasts.items():
        weights = zip(contrasts[name], prepared.trials.condition_names, strict=True)
        title = f"Contrast {name} ({' '.join(f'{w:+g} × {condition}' for w, condition in weights if w)})"
        files = names.CONTRAST_Z, names.CONTRAST_ACTIVE, names.CONTRAST_CLUSTERS
        blocks += show_test(job, maps, statistic, title, files, contrast=name)
    job.show(sections.section("Activation", *blocks, model_methods(hrf.model, hrf.fdr)))

    responds = overall.significant.sum() >= FEWEST_ACTIVE
    region = overall.significant if responds else overall.z >= np.sort(overall.z)[-FEWEST_ACTIVE]
    if not responds:
        job.flag(
            f"Only {overall.significant.sum()} voxels respond, so the response is no evidence of anything, and "
            "the run is left out of the group. Check the onsets."
        )
    blocks = show_response(job, prepared, fit, region, responds)
    job.show(sections.section("Response", *blocks, show_rivals(job, prepared)))
    write_arrays(
        job.writes(names.FITTED),
        impulse=fit.impulse,
        region=region & responds,
        **vars(overall),
        **vars(activation.noise),
    )


def show_test(
    job: Job, maps: MapWriter, statistic: Statistic, title: str, files: tuple[str, str, str], **fields: str
) -> list[sections.Block]:
    maps.write(statistic.z, files[0], **fields)
    maps.write(statistic.significant, files[1], **fields)
    clusters = find_clusters(maps.run, statistic).table
    write_columns(clusters, table := job.writes(files[2], **fields))
    count, rate = statistic.significant.sum(), job.settings.hrf.fdr
    caption = f"{title}: {count:,} voxels pass a false discovery rate of {rate:g}."
    if fields and not count:
        return [sections.text(caption)]
    picture = maps.draw(statistic.z, statistic.significant, "z", "activation" + fields.get("contrast", ""))
    largest = {name: column[: 3 if fields else 8] for name, column in clusters.items()}
    data = [table, job.reads(files[0], **fields)]
    blocks = [
        sections.figure(picture, f"{caption} The blue line is the mask.", data=data, gallery=not fields)
    ]
    if count:
        blocks.append(sections.table(largest, "The largest clusters, with their peaks in mm.", data=table))
    return blocks


def show_response(
    job: Job, prepared: Run, fit: ResponseFit, region: np.ndarray, responds: bool
) -> list[sections.Block]:
    duration = prepared.trials.typical_duration
    template = Template(fit.impulse, duration)
    peak, times = template.amplitudes(prepared, prepared.mean_series(region)), response_times(duration, 0.25)
    usual = trial_response(canonical(), duration, times)
    columns = {
        "time": times,
        "response": peak * trial_response(template.impulse, duration, times),
        "canonical": peak * usual / usual.max(),
    }
    write_columns(columns, job.writes(names.RESPONSE))
    measures = {name: float(value) for name, value in asdict(template.measures).items()}
    measures |= {"amplitude": float(peak), "undershoot": peak * measures["undershoot"]}
    job.measure(active_voxels=region.sum() * responds, **measures)
    record = {
        "Model": job.settings.hrf.model,
        "Converged": fit.converged,
        "LogLikelihoods": fit.log_likelihoods,
        "TrialDuration": duration,
        "Response": measures,
        "BetweenCovariance": fit.between,
        "WithinCovariance": fit.within,
    }
    write_json(record, job.writes(names.FIT))

    steps = len(fit.log_likelihoods)
    if not fit.converged:
        job.flag(f"EM had not converged after {steps} iterations. Raise hrf.max_iterations.")
    draw_response(columns, duration, fit.log_likelihoods, picture := job.figure("response"))
    caption = (
        f"The mean response of the {'responding' if responds else 'ten strongest'} voxels to a trial "
        f"of {duration:.3g} s. "
        f"EM {'converged in' if fit.converged else 'stopped after'} {steps} iterations."
    )
    course = {"iteration": range(1, steps + 1), "log_likelihood": fit.log_likelihoods}
    write_columns(course, iterations := job.writes(names.ITERATIONS))
    blocks = [sections.figure(picture, caption, data=[job.reads(names.RESPONSE), iterations])]
    if responds:
        blocks.append(response_finding(job.item.stem, region.sum(), job.settings.hrf.fdr, measures))
        lead = float(Template(canonical(), duration).measures.latency) - measures["latency"]
        if abs(lead) > 2.5:
            blocks.append(
                sections.note(
                    f"The response is {abs(lead):.1f} s {'earlier' if lead > 0 else 'later'} than the "
                    "canonical one. "
                    "If the onsets were logged with an offset, hrf.onset_shift corrects it."
                )
            )
    return blocks


def show_rivals(job: Job, prepared: Run) -> sections.Block:
    problem, hrf = pose_problem(prepared, COMPARED_VOXELS), job.settings.hrf
    rows = [
        asdict(row)
        for row in compare_models(problem, tolerance=hrf.tolerance, max_iterations=hrf.max_iterations)
    ]
    table = {name: [row[name] for row in rows] for name in rows[0]}
    write_columns(table, job.writes(names.MODELS))
    shown = {"model": table["model"], "": list(DESCRIPTIONS.values())}
    shown |= {name: table[name] for name in ("parameters", "deviance", "aic", "active_share")}
    caption = (
        f"The models, on {problem.series.shape[1]:,} evenly spread voxels. Lower is better; neighbouring voxels "
        "count as independent, so differences are overstated."
    )
    return sections.table(shown, caption, data=job.reads(names.MODELS))


run(main)
