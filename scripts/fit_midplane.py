"""One T1 scan's curved midplane and hemisphere labels."""

from commissure.anat.curved import fit_midplane, label_hemispheres
from commissure.io.brains import read_brain
from commissure.io.grids import read_grid
from commissure.io.images import write_volume
from commissure.io.midplanes import write_midplane
from commissure.io.outputs import anat as names
from commissure.io.poses import read_pose
from commissure.pipeline.job import Job, run
from commissure.pipeline.scans import read_lesion
from commissure.report.anat import midplane_section


def main(job: Job) -> None:
    if not job.settings.midplane.curved:  # the job still runs, to clear what an earlier one wrote
        return
    brain, pose = read_brain(job.reads), read_pose(job.reads(names.REGISTRATION))
    midplane = fit_midplane(brain, pose, lesion=read_lesion(job))
    write_midplane(midplane, table := job.writes(names.MIDPLANE))
    grid = read_grid(job.input.t1w, **job.settings.input)
    labels = brain.on_grid_of(grid.blank, label_hemispheres(brain.fraction, pose, midplane))
    write_volume(labels, job.writes(names.HEMISPHERES), like=grid)
    job.show(midplane_section(brain, pose, midplane, table, job.figure))


run(main)
