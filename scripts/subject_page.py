"""One subject's page."""

from commissure.io import outputs
from commissure.io.items import Item
from commissure.io.receipts import read_receipt
from commissure.io.status import outcomes
from commissure.pipeline.job import Job, run
from commissure.report.pages import write_subject_page


def main(job: Job) -> None:
    subject, receipts = job.wildcards.stem, [read_receipt(path) for path in job.input]
    found = outcomes([Item(**item) for item in job.params.listed], receipts)
    write_subject_page(subject, found, receipts, job.writes(outputs.SUBJECT_PAGE, stem=subject))


run(main)
