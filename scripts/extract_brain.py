"""One T1 scan's brain mask and bias correction."""

from commissure.analyses.t1 import outputs as names
from commissure.analyses.t1.pictures import mask_section
from commissure.analyses.t1.steps import brain_of, read_lesion, remarks_on
from commissure.analyses.t1.stored import write_brain, write_masks
from commissure.anat import quality
from commissure.anat.intensities import is_ct
from commissure.io.images.scans import read_scan_grid
from commissure.io.images.template import read_template
from commissure.io.images.volumes import read_voxels
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    grid = read_scan_grid(job.input.t1w, **job.settings.input)
    scan = read_voxels(grid)
    method = "user" if job.params.mask else job.settings.mask.method
    brain = brain_of(scan, read_template(names.TEMPLATE), job.settings, job.params.mask, read_lesion(job))
    write_brain(brain, job.writes)
    write_masks(brain, scan, grid, job.writes)

    measures, t1 = quality.mask_measures(brain), quality.looks_like_t1(brain) and not is_ct(scan)
    unfit = not t1 and method != "user"
    if unfit:
        job.flag(
            f"It looks like {'CT' if is_ct(scan) else 'another contrast'}, not T1, so the group leaves it out."
        )
    job.flag(*quality.mask_doubts(scan, measures, t1=t1))
    job.measure(unfit=unfit, t1=t1, quality=measures, corrected=["lesion"] if job.params.lesion else [])
    job.show(mask_section(brain, measures, method, remarks_on(job, "mask", "lesion"), job.figure))


run(main)
