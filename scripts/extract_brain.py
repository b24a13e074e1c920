"""One T1 scan's brain mask and bias correction."""

from commissure.analyses.t1 import outputs as names
from commissure.analyses.t1.masks import judge_brain
from commissure.analyses.t1.pictures import damage_sections, mask_section
from commissure.analyses.t1.steps import brain_of, hold_out, read_lesion, remarks_on, scan_grid
from commissure.analyses.t1.stored import write_brain, write_masks
from commissure.io.images.template import read_template
from commissure.io.images.volumes import read_voxels
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    grid, template, lesion = scan_grid(job), read_template(names.TEMPLATE), read_lesion(job)
    scan = read_voxels(grid)
    brain = brain_of(scan, grid, template, job.settings, job.params.mask, lesion)
    verdict = judge_brain(scan, brain, template, lesion, own_mask=bool(job.params.mask))

    write_brain(brain, job.writes)
    write_masks(brain, scan, grid, job.writes)

    corrected = ["lesion"] if lesion else []
    job.measure(unfit=verdict.unfit, t1=verdict.t1, quality=verdict.measures, corrected=corrected)
    job.flag(*verdict.doubts)
    if verdict.mislocated:
        hold_out(job)
    method = "user" if job.params.mask else job.settings.mask.method
    job.show(*damage_sections(brain, verdict.damage, job.figure))
    job.show(mask_section(brain, verdict.measures, method, remarks_on(job, "mask", "lesion"), job.figure))


run(main)
