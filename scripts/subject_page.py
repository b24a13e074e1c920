"""One subject's page."""

from commissure.io.dataset.items import Item
from commissure.pipeline import outputs
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.pipeline.status import outcomes
from commissure.report.pages import write_subject_page


def main(job: Job) -> None:
    subject, receipts = job.wildcards.stem, [read_receipt(path) for path in job.input]
    found = outcomes([Item(**item) for item in job.params.listed], receipts)
    write_subject_page(subject, found, receipts, job.writes(outputs.SUBJECT_PAGE, participant_id=subject))


run(main)
