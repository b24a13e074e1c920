"""The group's models of grey matter's asymmetry in each voxel."""

from commissure.analyses.models.flagged import also_without_flagged
from commissure.analyses.voxels.group import analyse_voxels
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    analyse_voxels(job)


run(also_without_flagged(main, "Voxelwise asymmetry"))
