"""The study's symmetric template: the mean of its normalised tissue maps and of their flips."""

from commissure.analyses.vbm.outputs import FIRST_NORMALISED
from commissure.analyses.vbm.stored import read_tissues, write_tissues
from commissure.analyses.voxels import outputs as names
from commissure.analyses.voxels.pictures import template_section
from commissure.errors import Skipped
from commissure.pipeline.job import Job, run
from commissure.vbm.symmetry import symmetric_template


def main(job: Job) -> None:
    if not (scans := job.usable(job.input)):
        raise Skipped("No scan was segmented.")
    template = symmetric_template(read_tissues(scan.path(FIRST_NORMALISED)) for scan in scans)
    write_tissues(template, job.writes(names.TEMPLATE))
    job.show(template_section(template.grey, len(scans), job.writes(names.TEMPLATE_FIGURE)))


run(main)
