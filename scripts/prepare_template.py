"""Prepare the template, its commissure model and its parts, once for all scans."""

from commissure.analyses.t1 import outputs as names
from commissure.anat.parting import part_template
from commissure.io.images.commissure_models import write_commissure_model
from commissure.io.images.template import load_template, read_icbm152, write_parts, write_template
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    template, model = load_template()
    parts = part_template(read_icbm152("gm"), read_icbm152("wm"))
    write_template(template, job.writes(names.TEMPLATE))
    write_commissure_model(model, job.writes(names.TEMPLATE_MODEL))
    write_parts(parts, job.writes(names.TEMPLATE_PARTS))


run(main)
