"""Prepare the template and its commissure model, once for all scans."""

from commissure.anat.commissures import template_model
from commissure.anat.template import prepare_template
from commissure.io.commissure_models import write_commissure_model
from commissure.io.outputs import anat as names
from commissure.io.template import read_icbm152, write_template
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    t1, grey, white = map(read_icbm152, ("t1", "gm", "wm"))
    write_template(prepare_template(t1, grey, white), job.writes(names.TEMPLATE))
    write_commissure_model(template_model(t1), job.writes(names.TEMPLATE_MODEL))


run(main)
