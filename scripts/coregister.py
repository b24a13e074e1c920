"""One run's rigid alignment to its person's T1 scan."""

import numpy as np

from commissure.analyses.hrf import outputs as func
from commissure.analyses.hrf.inputs import standard_space
from commissure.analyses.hrf.template import align_to_scan
from commissure.analyses.t1.outputs import MASK
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.pictures import alignment_section
from commissure.errors import InputError
from commissure.io.images.grids import read_grid
from commissure.io.images.transforms import write_itk_transform
from commissure.io.images.volumes import read_volume
from commissure.pipeline.job import Job, run
from commissure.report.sections import note, section


def main(job: Job) -> None:
    if standard_space(job.item):
        return
    scans, mean = job.usable(job.input.scans), read_volume(job.reads(func.MEAN))
    try:
        if not scans:
            raise InputError("This person has no usable T1 scan.")
        found, t1, affine = align_to_scan(mean, read_volume(job.reads(func.MASK)), scans[0])
    except InputError as error:  # the run's own results stand
        left_out = "The run is left out of the group's maps of amplitude and latency."
        return job.show(section("Alignment to the T1 scan", note(f"{error} {left_out}")))

    bold_to_itk, t1_to_itk = (read_grid(path).to_itk for path in (job.reads(func.MEAN), scans[0].path(MASK)))
    write_itk_transform(
        bold_to_itk @ found.t1_to_bold @ np.linalg.inv(t1_to_itk), job.writes(names.COREGISTRATION)
    )

    stem = scans[0].source.stem
    job.measure(scan=stem, t1_to_bold=found.t1_to_bold, inside=found.inside, agreement=found.agreement)
    job.flag(*found.doubts)
    job.show(alignment_section(mean, t1, affine, found.t1_to_bold, stem, job.figure("coregistration")))


run(main)
