"""The study's report, status.tsv and quality.tsv."""

from commissure.io.atomic import write_json
from commissure.io.dataset.items import Item
from commissure.pipeline import outputs
from commissure.pipeline.catalogue import Column
from commissure.pipeline.job import Job, run
from commissure.pipeline.provenance import versions
from commissure.pipeline.receipts import read_receipt
from commissure.pipeline.status import outcomes, write_status
from commissure.report.quality import compare_scans, write_quality
from commissure.report.study import write_study_page


def main(job: Job) -> None:
    receipts = [read_receipt(path) for path in job.input]
    found = outcomes([Item(**item) for item in job.params.listed], receipts)
    columns = {name: Column(**column) for name, column in job.params.columns.items()}
    scans = compare_scans(found, receipts, columns)
    if job.params.saved_list and not job.settings.exclude_file:
        job.flag(
            f"{outputs.EXCLUSIONS} lies in the output folder, but was not used: exclude_file is not set."
        )
    if folders := job.params.left_behind:
        job.flag(
            f"Results in {', '.join(folders)} are from an earlier call, and may hold other people or settings. "
            "Name their analyses in this call too, or delete them."
        )
    write_status(found, job.writes(outputs.STATUS))
    write_quality(scans, columns, job.writes(outputs.QUALITY))
    write_json(job.settings, job.writes(outputs.SETTINGS))
    receipts.append(job.receipt)  # for its flag
    write_study_page(
        scans, columns, receipts, job.params.excluded, job.settings, versions(), job.writes(outputs.REPORT)
    )


run(main)
