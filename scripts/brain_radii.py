"""One T1 scan's radius in fixed directions."""

from commissure.analyses.surface import outputs as names
from commissure.analyses.t1.outputs import REGISTRATION
from commissure.analyses.t1.stored import read_brain
from commissure.anat.radii import brain_radii
from commissure.errors import Skipped
from commissure.io.images.surfaces import write_vertex_data
from commissure.io.landmarks.poses import read_pose
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt


def main(job: Job) -> None:
    if read_receipt(job.input.brain).measures["unfit"]:
        raise Skipped("Its surface is not measured, as this does not look like a T1 scan.")
    radii = brain_radii(read_brain(job.reads).fraction, read_pose(job.reads(REGISTRATION)))
    write_vertex_data(radii, job.writes(names.RADII))


run(main)
