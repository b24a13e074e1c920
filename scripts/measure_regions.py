"""A person's effects, response curves and laterality, by region."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.region_findings import regions_section
from commissure.analyses.hrf.regions import measure_regions, paired_regions, user_regions
from commissure.analyses.hrf.template import read_warp
from commissure.analyses.hrf.words import contrasts_of
from commissure.io.tables.frames import write_table
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt


def main(job: Job) -> None:
    person, runs = read_receipt(job.input.person), job.members(job.input.runs)
    locate = read_warp(job.reads).to_template if person.measures["space"] else None
    regions = user_regions(job.settings.hrf.regions, job.item.participant_id)
    found = measure_regions(
        person, runs, regions, locate, paired_regions(job.settings.atlas), job.settings.seed
    )

    tables = {
        names.REGION_EFFECTS: found.effects,
        names.REGION_CURVES: found.curves,
        names.LATERALITY: found.laterality,
    }
    for name, table in tables.items():
        if len(table):
            write_table(table, job.writes(name))

    job.measure(space=person.measures["space"], contrasts=person.measures["contrasts"])
    job.show(regions_section(job, found, contrasts_of([person])))


run(main)
