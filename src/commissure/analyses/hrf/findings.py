"""What a run's page says of its response, and what it and the person's say of each contrast."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.contrasts import Tested, all_trials
from commissure.analyses.hrf.map_pictures import draw_map
from commissure.analyses.hrf.pictures import draw_conditions, draw_design, draw_response
from commissure.analyses.hrf.stored import read_mean, side_name
from commissure.analyses.hrf.words import UNITS, contrast_words, scan_words
from commissure.func.response import canonical, measure
from commissure.func.run import Run
from commissure.func.single_trials import Template
from commissure.func.thesis_models import DESCRIPTIONS
from commissure.geometry.volume import Volume
from commissure.pipeline.job import Job
from commissure.report import references
from commissure.report.headings import spaced
from commissure.report.sections import Block, figure, finding, methods, note, section, table, text

if TYPE_CHECKING:
    from commissure.analyses.hrf.response import RunResponse

_LARGEST_CLUSTERS = 5  # on each side
_ODD_LATENCY_S = 2.5  # from the canonical one: beyond what differs between people
_HIGH_INFLATION = 10  # the usual limit for a variance inflation factor


def response_sections(job: Job, run: Run, found: "RunResponse") -> list[Block]:
    hrf, mean = job.settings.hrf, read_mean(job.reads)
    if not found.responds:
        job.flag(
            f"Only {all_trials(found.tested).sides['active'][0].sum()} voxels respond. Check the onsets. "
            "The run still counts for its person and in the group."
        )
    if not found.fit.converged:
        job.flag(
            f"EM had not converged after {len(found.fit.log_likelihoods)} iterations. Raise hrf.max_iterations."
        )
    blocks = []
    for label, one in sorted(found.tested.items(), key=lambda entry: entry[1].contrast.kind != "all"):
        if (overall := one.contrast.kind == "all") or (one.contrast.kind == "chosen" and one.passing.any()):
            links = contrast_files(job.reads, names.RUN_CONTRAST, label, one)
            picture = job.figure(activation_name(label, one))
            blocks += contrast_blocks(run, mean, one, picture, links, hrf.fdr, gallery=overall)
        elif one.contrast.kind == "chosen":
            blocks.append(text(f"{passing_words(one, hrf.fdr)}."))
    return [
        section("Activation", *blocks, *map(note, found.left_out), _model_methods(hrf.model, hrf.fdr)),
        _design(job, run, found),
        section("Response", *_response(job, run, found), _rivals(job, found)),
    ]


def activation_name(label: str, one: Tested) -> str:
    """Of a run's picture of a contrast."""
    return "activation" + label * (one.contrast.kind != "all")


def contrast_files(
    path_of: Callable[..., Path], files: tuple[str, str, str], label: str, one: Tested
) -> list[Path]:
    """The tables of its clusters, then its maps."""
    tables = [path_of(files[2], contrast=label, side=side_name(files, side)) for side in one.sides]
    return tables + [path_of(files[0], contrast=label, stat=stat) for stat in ("z", "effect", "variance")]


def passing_words(one: Tested, rate: float) -> str:
    name = contrast_words(one.contrast.text) + " against rest" * (one.contrast.kind in ("all", "condition"))
    above, *below = (passing.sum() for passing, _ in one.sides.values())
    if not below:
        return f"The F test of {name}: {above:,} voxels pass a false discovery rate of {rate:g}"
    counts = f"{above:,} voxels are above zero and {below[0]:,} below"
    return f"For {name}, {counts}, each at a false discovery rate of {rate:g}"


def contrast_blocks(
    run: Run,
    mean: Volume,
    one: Tested,
    picture: Path,
    links: list[Path],
    rate: float,
    *,
    gallery: bool = False,
) -> list[Block]:
    draw_map(mean, run.mask, run.on_grid(one.found.z), run.on_grid(one.passing), "z", picture, glass=True)
    caption = f"{passing_words(one, rate)}. The blue line is the mask."
    blocks = [figure(picture, caption, data=links, gallery=gallery)]
    if one.passing.any():
        sides = [clusters for _, clusters in one.sides.values()]
        largest = {
            name: np.concatenate([side[name][:_LARGEST_CLUSTERS] for side in sides]) for name in sides[0]
        }
        blocks.append(
            table(
                largest,
                "The largest clusters, with their peaks in the scanner's mm.",
                data=links[: len(sides)],
            )
        )
    return blocks


def _design(job: Job, run: Run, found: "RunResponse") -> Block:
    terms, hrf = found.terms, job.settings.hrf
    labels = [spaced(name) or "all trials" for name in terms.names]
    draw_design(
        run.scan_times, dict(zip(labels, found.regressors.T, strict=True)), picture := job.figure("design")
    )
    correlations = np.atleast_2d(np.corrcoef(found.regressors.T)) - np.eye(len(labels))
    rows = {
        "term": labels,
        "trials": [count or None for count in terms.counts],
        "variance inflation": found.inflation,
    }
    if len(labels) > 1:
        rows["largest correlation with another"] = np.abs(correlations).max(axis=1)
    blocks = [
        figure(
            picture, "The regressors, with the response that this run showed.", data=job.reads(names.DESIGN)
        ),
        table(
            rows,
            "Collinearity: how many times the other terms, drift and confounds raise each effect's variance.",
        ),
    ]
    if high := [
        name for name, factor in zip(labels, found.inflation, strict=True) if factor > _HIGH_INFLATION
    ]:
        blocks.append(
            note(f"The effects of {', '.join(high)} against rest are poorly determined in this design.")
        )
    if not terms.names[0]:
        blocks.append(
            note("The conditions are too many, or always come together, so only all trials are tested.")
        )
    if hrf.effects == "peak" and np.ptp(terms.reference):
        blocks.append(
            note(
                f"The conditions last from {terms.reference.min():.3g} to {terms.reference.max():.3g} s, and "
                "each effect is the peak of its own typical trial. To compare them second for second, set "
                "hrf.effects=rate."
            )
        )
    whose = "its condition's" if hrf.effects == "peak" else "the run's"
    blocks.append(
        methods(f"An effect was the peak, in percent signal change, of a trial of {whose} median duration.")
    )
    return section("Task model", *blocks)


def _response(job: Job, run: Run, found: "RunResponse") -> list[Block]:
    duration, fit, measures = run.trials.typical_duration, found.fit, found.measures
    draw_response(found.curve, duration, fit.log_likelihoods, picture := job.figure("response"))
    caption = (
        f"The mean response of the {'responding' if found.responds else 'ten strongest'} voxels to a trial of "
        f"{duration:.3g} s. "
        f"EM {'converged in' if fit.converged else 'stopped after'} {len(fit.log_likelihoods)} iterations."
    )
    blocks = [figure(picture, caption, data=[job.reads(names.RESPONSE), job.reads(names.ITERATIONS)])]
    if not found.responds:
        return blocks
    blocks.append(
        finding(
            f"{scan_words(job.item.stem)}: {found.region.sum():,} voxels respond, at a false discovery rate of "
            f"{job.settings.hrf.fdr:g}. "
            f"Their mean response reaches {measures['amplitude']:.2f}%, is centred "
            f"{measures['latency']:.1f} s after the "
            f"onset and lasts {measures['width']:.1f} s.",
            picture,
        )
    )
    lead = float(Template(canonical(), duration).measures.latency) - measures["latency"]
    if abs(lead) > _ODD_LATENCY_S:
        blocks.append(
            note(
                f"The response is {abs(lead):.1f} s {'earlier' if lead > 0 else 'later'} than the canonical one. "
                "If the onsets were logged with an offset, hrf.onset_shift corrects it."
            )
        )
    return blocks + _by_condition(job, found.condition_curves) if found.condition_curves else blocks


def _by_condition(job: Job, tidy: Mapping[str, np.ndarray]) -> list[Block]:
    members = {spaced(str(name)): tidy["condition"] == name for name in np.unique(tidy["condition"])}
    curves = {name: (tidy["time"][own], tidy["response"][own]) for name, own in members.items()}
    draw_conditions(curves, picture := job.figure("conditions"))
    shapes = [vars(measure(response, times)) for times, response in curves.values()]
    rows = {"condition": list(curves)} | {
        f"{name} ({UNITS[name]})": [float(one[name]) for one in shapes] for name in shapes[0]
    }
    return [
        figure(
            picture,
            "The responding voxels' response to each condition.",
            data=job.reads(names.CONDITION_CURVES),
        ),
        table(rows, "The measures of those curves."),
    ]


def _rivals(job: Job, found: "RunResponse") -> Block:
    shown = {"model": found.rivals["model"], "": list(DESCRIPTIONS.values())}
    shown |= {name: found.rivals[name] for name in ("parameters", "deviance", "aic", "active_share")}
    caption = (
        "The models, on the same evenly spread voxels. Lower is better; neighbouring voxels count as independent, "
        "so differences are overstated."
    )
    return table(shown, caption, data=job.reads(names.MODELS))


def _model_methods(model: str, rate: float) -> Block:
    kind = (
        "a mixture of inactive, positive and negative voxels with separable noise and a scale for each voxel"
        if model == "scaled"
        else f"model {model[-1]} of Brignell (2007)"
    )
    return methods(
        f"The haemodynamic response was estimated by EM in {kind}. Activation was tested after autoregressive "
        "pre-whitening (Worsley et al. 2002), each stretch of the run with the response learnt from the "
        f"stretches before it, at an adaptive false discovery rate of {rate:g} (Benjamini et al. 2006).",
        references.BRIGNELL,
        references.WHITENING,
        references.ADAPTIVE_FDR,
    )
