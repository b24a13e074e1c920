"""A person's contrasts in the template's space."""

from commissure.analyses.hrf.template import normalise_person, write_normalised
from commissure.analyses.hrf.template_findings import template_section
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt


def main(job: Job) -> None:
    person, runs = read_receipt(job.input.person), job.members(job.input.runs)
    fwhm = job.settings.hrf.group_smoothing
    found = normalise_person(person, runs, job.usable(job.input.scans), fwhm, place=job.params.placed)

    write_normalised(found, "space" in job.item.entities, job.writes)

    job.measure(**person.measures, space=found.placed.space, way=found.placed.way)
    job.flag(*found.placed.doubts)
    if job.params.placed:
        job.show(template_section(found, fwhm, job.figure))


run(main)
