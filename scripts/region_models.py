"""The group's models of grey matter's asymmetry in each region."""

from commissure.analyses.models.flagged import also_without_flagged
from commissure.analyses.voxels.regions import analyse_regions
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    analyse_regions(job)


run(also_without_flagged(main, "The regions"))
