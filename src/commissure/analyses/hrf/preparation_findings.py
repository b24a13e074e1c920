"""What a run's page says of its motion and its design."""

from typing import TYPE_CHECKING

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.pictures import draw_motion
from commissure.pipeline.job import Job, Options
from commissure.report import references
from commissure.report.sections import Block, figure, methods, note, section, text

if TYPE_CHECKING:  # each stage does without the other's imports
    from commissure.analyses.hrf.realignment import HeldStill
    from commissure.func.design import Trials
    from commissure.func.run import Run

_LISTED_CONDITIONS = 20


def motion_section(job: Job, held: "HeldStill") -> Block:
    from commissure.analyses.hrf.realignment import JERK_MM

    words = f"{held.run.mask.sum():,} voxels are modelled."
    if held.run.out_of_view:
        words += f" Another {held.run.out_of_view:,} left the field of view."
    if held.run.first_steady:
        words += f" The first {held.run.first_steady} volumes were left out as not yet steady."
    how = "BOLD volumes were realigned with six parameters (Friston et al. 1995) and resampled with cubic B-splines."
    blocks = [
        text(words),
        note(f"The run was not realigned, as {held.why_not}.")
        if held.why_not
        else methods(how, references.REALIGNMENT),
    ]
    if held.echo_times:
        blocks.append(
            text(
                f"The echoes at {', '.join(f'{1000 * one:.3g}' for one in held.echo_times)} ms were combined."
            )
        )
        blocks.append(
            methods("Echoes were averaged with weights by T2* (Posse et al. 1999).", references.ECHOES)
        )
    elif "echo" in job.item.entities:
        blocks.append(note("This echo alone was used. To be combined, each echo needs its EchoTime."))
    if held.motion is not None:
        steps = held.steps
        job.measure(mean_displacement=steps.mean(), largest_displacement=steps.max())
        summary = f"Framewise displacement averages {steps.mean():.2f} mm and reaches {steps.max():.2f} mm."
        job.flag(*[f"The head moved much. {summary}"] * held.moved_much)
        draw_motion(
            held.motion, held.confounds["framewise_displacement"], JERK_MM, path := job.figure("motion")
        )
        blocks.append(figure(path, f"Head motion. {summary}", data=job.reads(names.CONFOUNDS)))
    return section("Motion", *blocks)


def design_section(
    run: "Run", others: "Trials", covariates: list[str], notes: list[str], hrf: Options, smoothing: float
) -> Block:
    trials, (rows, samples), notes = run.trials, run.epochs.times.shape, list(notes)
    if len(others):
        notes.append(f"The responses to {', '.join(others.condition_names)} are covariates.")
    if len(cut := run.cut_off_trials()):
        notes.append(
            f"The run's start or end cuts off the response to trial {', '.join(map(str, cut + 1))}. "
            "The part that was scanned is used."
        )
    counts = [
        f"{name} {np.sum(trials.conditions == name)}" for name in trials.condition_names[:_LISTED_CONDITIONS]
    ]
    layout = (
        f"They are slow: {rows} of them are modelled at {samples} post-stimulus times each."
        if run.epochs.trial_locked
        else f"Their responses add up, and the noise is modelled in {rows} stretches of {samples} volumes."
    )
    words = (
        f"{len(run.series)} volumes, {run.repetition_time:g} s apart, hold {len(trials)} trials ({', '.join(counts)}) "
        f"that last {trials.typical_duration:.3g} s and start {trials.shortest_interval:.3g} s apart or more. "
        f"{layout} Confounds: {', '.join(covariates) or 'none'}."
    )
    how = _preparation_methods(smoothing, hrf.high_pass, hrf.timing, hrf.confounds if covariates else [])
    return section("Design", text(words), *map(note, notes), how)


def _preparation_methods(
    smoothing: float, high_pass: float | None, timing: str, confounds: list[str]
) -> Block:
    shifted = (
        "common post-stimulus times for each slice and slow trial"
        if timing == "trial"
        else "the middle slice"
    )
    return methods(
        f"BOLD series were Fourier-shifted onto {shifted}"
        + (f", smoothed with a Gaussian of {smoothing:g} voxels FWHM" if smoothing else "")
        + (f", high-pass filtered at {high_pass:g} s" if high_pass else "")
        + " and scaled to percent of their mean."
        + (f" The covariates were {', '.join(confounds)}." if confounds else ""),
        references.BRIGNELL,
    )
