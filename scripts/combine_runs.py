"""A person's runs of a task at one visit: their contrasts by fixed effects, and all their trials."""

from commissure.analyses.hrf.person import combine_runs, write_person
from commissure.analyses.hrf.person_findings import person_section
from commissure.analyses.hrf.stored import MapWriter
from commissure.io.images.grids import read_grid
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    runs = job.members(job.input.runs)
    person = combine_runs(runs, job.settings.hrf)

    write_person(
        person, MapWriter(person.run, read_grid(runs[0].source.path, **job.settings.input), job.writes)
    )

    contrasts = {
        label: {"text": one.contrast.text, "kind": one.contrast.kind} for label, one in person.tested.items()
    }
    job.measure(contrasts=contrasts, impulse=person.impulse.round(4))
    job.flag(*person.doubts)
    job.show(person_section(job, person, runs[0]))


run(main)
