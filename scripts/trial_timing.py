"""The design, slice/trial timing, filtering and smoothing."""

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import preparation_methods
from commissure.analyses.hrf.inputs import read_design
from commissure.analyses.hrf.stored import read_arrays, write_prepared_run
from commissure.func.run import Run, prepare_run
from commissure.io.atomic import write_json
from commissure.io.images import bold
from commissure.io.tables.confounds import choose_confounds
from commissure.pipeline.job import Job, run
from commissure.report import sections


def main(job: Job) -> None:
    hrf, grid = job.settings.hrf, bold.read_bold_grid(job.item.path, **job.settings.input)
    acquisition, events, notes = read_design(job.item, grid, hrf)
    stored = "series", "mask", "affine", "first_steady", "confound_names", "confounds"
    series, mask, affine, first, available, columns = read_arrays(job.reads(names.REALIGNED), *stored)
    confounds = dict(zip(available.tolist(), columns, strict=True))
    covariates = choose_confounds(confounds, hrf.confounds, int(first))
    smoothing = 0 if "smoothing" in hrf.preprocessed else hrf.smoothing
    prepared = prepare_run(
        series,
        mask,
        affine,
        acquisition,
        events.trials,
        first_scan=int(first),
        confounds=np.column_stack(list(covariates.values())) if covariates else None,
        other_events=events.others,
        smoothing=smoothing,
        high_pass=hrf.high_pass,
        shift_trials=hrf.timing == "trial",
    )
    write_prepared_run(prepared, job.writes(names.PREPARED))
    write_json(events.table.to_dict("list"), job.writes(names.EVENTS))
    record = {
        "RepetitionTime": acquisition.repetition_time,
        "ReferenceTime": acquisition.reference_time,
        "NonSteadyVolumes": first,
        "Covariates": list(covariates),
        "TrialLocked": prepared.epochs.trial_locked,
        "EpochTimes": prepared.epochs.times.round(4),
    }
    write_json(record, job.writes(names.TIMING))

    job.flag(*events.doubts)
    if len(events.others):
        notes.append(f"The responses to {', '.join(events.others.condition_names)} are covariates.")
    if len(cut := prepared.cut_off_trials()):
        notes.append(
            f"The run's start or end cuts off the response to trial {', '.join(map(str, cut + 1))}. "
            "The part that was scanned is used."
        )
    methods = preparation_methods(smoothing, hrf.high_pass, hrf.timing, hrf.confounds if covariates else [])
    words = f"{describe(prepared)} Confounds: {', '.join(covariates) or 'none'}."
    job.show(sections.section("Design", sections.text(words), *map(sections.note, notes), methods))


def describe(prepared: Run) -> str:
    trials, (rows, samples) = prepared.trials, prepared.epochs.times.shape
    counts = ", ".join(f"{name} {np.sum(trials.conditions == name)}" for name in trials.condition_names[:20])
    layout = (
        f"They are slow: {rows} of them are modelled at {samples} post-stimulus times each."
        if prepared.epochs.trial_locked
        else f"Their responses add up, and the noise is modelled in {rows} stretches of {samples} volumes."
    )
    return (
        f"{len(prepared.series)} volumes, {prepared.repetition_time:g} s apart, hold {len(trials)} trials "
        f"({counts}) that last {trials.typical_duration:.3g} s and start "
        f"{trials.shortest_interval:.3g} s apart or more. {layout}"
    )


run(main)
