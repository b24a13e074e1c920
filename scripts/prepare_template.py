"""Prepare the template and its commissure model, once for all scans."""

from commissure.analyses.t1 import outputs as names
from commissure.io.images.commissure_models import write_commissure_model
from commissure.io.images.template import load_template, write_template
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    template, model = load_template()
    write_template(template, job.writes(names.TEMPLATE))
    write_commissure_model(model, job.writes(names.TEMPLATE_MODEL))


run(main)
