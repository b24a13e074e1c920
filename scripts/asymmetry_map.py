"""One scan's grey matter in the symmetric template's space, and its index of asymmetry."""

import numpy as np

from commissure.analyses.vbm.outputs import FIRST_NATIVE
from commissure.analyses.vbm.stored import read_tissues
from commissure.analyses.voxels import outputs as names
from commissure.analyses.voxels.pictures import index_section
from commissure.analyses.voxels.stored import read_symmetric_template
from commissure.io.images.volumes import write_volume
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.vbm.symmetry import asymmetry_index, modulated_grey


def main(job: Job) -> None:
    template, fwhm = read_symmetric_template(job), job.settings.voxels.smoothing
    affine = np.array(read_receipt(job.input.scan).measures["affine"])
    grey = modulated_grey(read_tissues(job.reads(FIRST_NATIVE)), affine, template)
    index = asymmetry_index(grey, fwhm)
    write_volume(grey, job.writes(names.MODULATED))
    write_volume(index, job.writes(names.INDEX))
    job.show(index_section(grey, index, fwhm, job.figure("index")))


run(main)
