"""The study's template: the mean of its normalised tissue maps, or the user's."""

from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.pictures import template_section
from commissure.analyses.vbm.stored import read_study_template, read_tissues, write_tissues
from commissure.errors import Skipped
from commissure.io.atomic import write_json
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import is_receipt, read_receipt
from commissure.vbm.tissues import mean_tissues


def main(job: Job) -> None:
    if is_receipt(job.input[0]):
        offered = [read_receipt(path) for path in job.input]
        if not (scans := [scan for scan in offered if scan.usable and not scan.held_out]):
            raise Skipped("No scan was segmented.")
        template = mean_tissues(read_tissues(scan.path(names.FIRST_NORMALISED)) for scan in scans)
        stems = {
            "offered": [scan.source.stem for scan in offered],
            "used": [scan.source.stem for scan in scans],
        }
        write_json(stems, job.writes(names.TEMPLATE_SCANS))
        origin = f"the mean of {len(scans)} normalised scans"
    else:
        template, origin = read_study_template(job.input[0]), f"taken from {job.input[0]}"
    write_tissues(template, job.writes(names.TEMPLATE))
    job.show(template_section(template, origin, job.writes(names.TEMPLATE_FIGURE)))


run(main)
