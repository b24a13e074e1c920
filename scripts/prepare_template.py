"""Copy the prepared template, its commissure model and its parts, so that a study keeps those it began with."""

from pathlib import Path

from commissure.analyses.t1 import outputs as names
from commissure.io.atomic import write_bytes
from commissure.io.images.template import PREPARED
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    for name in names.TEMPLATE, names.TEMPLATE_MODEL, names.TEMPLATE_PARTS:
        write_bytes((PREPARED / Path(name).name).read_bytes(), job.writes(name))


run(main)
