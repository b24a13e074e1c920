"""The design, slice/trial timing, filtering and smoothing."""

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.inputs import read_design
from commissure.analyses.hrf.preparation_findings import design_section
from commissure.analyses.hrf.stored import read_realigned, write_prepared_run
from commissure.func.run import prepare_run
from commissure.io.atomic import write_json
from commissure.io.images.bold import read_bold_grid
from commissure.io.tables.confounds import choose_confounds
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    hrf, grid = job.settings.hrf, read_bold_grid(job.item.path, **job.settings.input)
    acquisition, events, notes = read_design(job.item, grid, hrf)
    series, mask, first, confounds = read_realigned(job.reads(names.REALIGNED))
    covariates = choose_confounds(confounds, hrf.confounds, first)
    smoothing = 0 if "smoothing" in hrf.preprocessed else hrf.smoothing
    prepared = prepare_run(
        *(series, mask.data, mask.affine, acquisition, events.trials),
        first_scan=first,
        confounds=np.column_stack(list(covariates.values())) if covariates else None,
        other_events=events.others,
        smoothing=smoothing,
        high_pass=hrf.high_pass,
        shift_trials=hrf.timing == "trial",
    )

    write_prepared_run(prepared, job.writes(names.PREPARED))
    write_json(events.table.to_dict("list"), job.writes(names.EVENTS))
    record = {"RepetitionTime": acquisition.repetition_time, "ReferenceTime": acquisition.reference_time}
    record |= {"NonSteadyVolumes": first}
    layout = {"TrialLocked": prepared.epochs.trial_locked, "EpochTimes": prepared.epochs.times.round(4)}
    write_json(record | {"Covariates": list(covariates)} | layout, job.writes(names.TIMING))

    job.flag(*events.doubts)
    job.show(design_section(prepared, events.others, list(covariates), notes, hrf, smoothing))


run(main)
