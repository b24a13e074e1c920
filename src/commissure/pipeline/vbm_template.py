"""The study's VBM template, as later jobs read it."""

from commissure.errors import Skipped
from commissure.io.outputs import vbm as names
from commissure.io.receipts import read_receipt
from commissure.io.vbm import read_tissues
from commissure.pipeline.job import Job
from commissure.vbm.tissues import Tissues


def study_template(job: Job) -> Tissues:
    """The template whose receipt is the job's `input.template`."""
    receipt = read_receipt(job.input.template)
    if not receipt.usable:
        raise Skipped(f"There is no VBM template. {' '.join(receipt.reasons)}")
    return read_tissues(names.TEMPLATE)
