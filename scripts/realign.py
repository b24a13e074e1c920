"""Motion correction, and the mask of the voxels seen throughout."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.inputs import files_of
from commissure.analyses.hrf.preparation_findings import motion_section
from commissure.analyses.hrf.realignment import hold_still
from commissure.analyses.hrf.stored import write_realigned
from commissure.geometry.volume import Volume
from commissure.io.images.bold import read_bold_grid
from commissure.io.images.volumes import write_volume
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    grid = read_bold_grid(job.input.bold, **job.settings.input)
    held = hold_still(files_of(job.item), grid, job.settings)

    write_columns(held.confounds, job.writes(names.CONFOUNDS))
    write_volume(Volume(held.run.mask, held.affine), job.writes(names.MASK), like=grid)
    write_volume(Volume(held.run.mean, held.affine), job.writes(names.MEAN), like=grid)
    write_realigned(held.run, held.affine, held.confounds, job.writes(names.REALIGNED))

    job.show(motion_section(job, held))


run(main)
