"""One scan's grey matter and deformation in the space of the study's template."""

import numpy as np

from commissure.analyses.t1.steps import scan_grid
from commissure.analyses.t1.stored import read_brain
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.pictures import normalisation_section
from commissure.analyses.vbm.stored import read_tissues, study_template
from commissure.io.images.transforms import write_itk_field
from commissure.io.images.volumes import write_volume
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.vbm.protocol import second_pass


def main(job: Job) -> None:
    brain, template, first = read_brain(job.reads), study_template(job), read_receipt(job.input.scan)
    tissues, affine = read_tissues(job.reads(names.FIRST_NATIVE)), np.array(first.measures["affine"])
    found = second_pass(brain.corrected, brain.fraction, tissues, affine, template)
    write_volume(found.normalised.grey, job.writes(names.NORMALISED))
    write_volume(found.warp.jacobian(), job.writes(names.JACOBIAN))
    write_volume(found.warp.displacement, job.writes(names.DISPLACEMENT))
    write_itk_field(found.warp.offsets(scan_grid(job).to_itk), job.writes(names.TRANSFORM))
    job.measure(affine=found.warp.affine, template_match=found.match)
    if first.status == "ok":
        job.flag(*found.doubts)
    job.show(normalisation_section(found.normalised.grey, template, found.match, job.figure("normalised")))


run(main)
