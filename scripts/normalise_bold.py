"""One run's maps of amplitude and latency in the template's space."""

import numpy as np

from commissure.analyses.hrf import outputs as func
from commissure.analyses.hrf.inputs import standard_space
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.pictures import normalised_run_section
from commissure.analyses.vbm.stored import study_template
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_volume, read_voxels, write_volume
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.vbm.responses import LEAST_SUPPORT, normalise_map
from commissure.vbm.warps import Warp


def main(job: Job) -> None:
    aligned = read_receipt(job.input.aligned).measures
    scan = next((s for s in job.usable(job.input.scans) if s.source.stem == aligned.get("scan")), None)
    space = standard_space(job.item)
    job.measure(space=space or "study" * (scan is not None))
    if space:
        warp, name = Warp.linear(np.eye(4)), names.STANDARD_MAP
    elif scan:
        displacement = read_voxels(read_grid(scan.path(names.DISPLACEMENT)))
        affine = np.array(aligned["t1_to_bold"]) @ scan.measures["affine"]
        warp, name = Warp(affine, displacement), names.RESPONSE_MAP
    else:
        return
    modelled, fwhm = read_volume(job.reads(func.MASK)).data > 0, job.settings.vbm.bold_smoothing
    for measure, support in LEAST_SUPPORT.items():
        values = read_voxels(read_grid(job.reads(func.MEASURE_MAP, measure=measure)), keep_nan=True)
        values.data[~modelled] = np.nan
        write_volume(normalise_map(values, warp, fwhm, support), job.writes(name, measure=measure))
    mean = warp.pull(read_volume(job.reads(func.MEAN)))
    job.show(normalised_run_section(mean, study_template(job), fwhm, job.figure("normalised")))


run(main)
