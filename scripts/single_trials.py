"""How the response varies from trial to trial."""

import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.stored import MapWriter, read_arrays, read_prepared_run
from commissure.analyses.hrf.trial_findings import trials_section
from commissure.analyses.hrf.trials import analyse_trials, write_trials
from commissure.func.activation import Statistic
from commissure.func.noise import NoiseMap
from commissure.io.atomic import read_json
from commissure.io.images.grids import read_grid
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    prepared, hrf = read_prepared_run(job.reads(names.PREPARED)), job.settings.hrf
    events = pd.DataFrame(read_json(job.reads(names.EVENTS)))
    stored = "impulse", "z", "region", "autocorrelations", "groups"
    impulse, z, region, *noise = read_arrays(job.reads(names.FITTED), *stored)
    found = analyse_trials(prepared, impulse, Statistic(z, region), NoiseMap(*noise), events, hrf)

    write_trials(
        found, events, MapWriter(prepared, read_grid(job.item.path, **job.settings.input), job.writes)
    )

    if found.problem and hrf.trial_formula:
        job.flag(found.problem)
    job.show(trials_section(job, prepared.trials, found))


run(main)
