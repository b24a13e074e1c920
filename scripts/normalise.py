"""One scan's grey matter and deformation in the space of the study's template."""

import numpy as np

from commissure.io.brains import read_brain
from commissure.io.images import write_volume
from commissure.io.outputs import vbm as names
from commissure.io.receipts import read_receipt
from commissure.io.vbm import read_tissues, write_itk_field
from commissure.pipeline.job import Job, run
from commissure.pipeline.vbm_template import study_template
from commissure.report.vbm import normalisation_section
from commissure.vbm.protocol import second_pass


def main(job: Job) -> None:
    brain, template, first = read_brain(job.reads), study_template(job), read_receipt(job.input.scan)
    tissues, affine = read_tissues(job.reads(names.FIRST_NATIVE)), np.array(first.measures["affine"])
    found = second_pass(brain.corrected, brain.fraction, tissues, affine, template)
    write_volume(found.normalised.grey, job.writes(names.NORMALISED))
    write_volume(found.warp.jacobian(), job.writes(names.JACOBIAN))
    write_volume(found.warp.displacement, job.writes(names.DISPLACEMENT))
    write_itk_field(found.warp.offsets(), job.writes(names.TRANSFORM))
    job.measure(affine=found.warp.affine, template_match=found.match)
    if first.status == "ok":
        job.flag(*found.doubts)
    job.show(normalisation_section(found.normalised.grey, template, found.match, job.figure("normalised")))


run(main)
