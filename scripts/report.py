"""The study's report and status.tsv."""

from commissure.io import outputs
from commissure.io.atomic import write_json
from commissure.io.items import Item
from commissure.io.receipts import read_receipt
from commissure.io.status import outcomes, write_status
from commissure.pipeline.job import Job, run
from commissure.pipeline.provenance import versions
from commissure.report.pages import write_study_page


def main(job: Job) -> None:
    receipts = [read_receipt(path) for path in job.input]
    found = outcomes([Item(**item) for item in job.params.listed], receipts)
    write_status(found, job.writes(outputs.STATUS))
    write_json(job.settings, job.writes(outputs.SETTINGS))
    write_study_page(found, receipts, versions() | job.settings, job.writes(outputs.REPORT))


run(main)
