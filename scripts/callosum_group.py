"""The group's analysis of the corpus callosum."""

from commissure.analyses.callosum.group import analyse_callosum
from commissure.analyses.models.flagged import also_without_flagged
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    analyse_callosum(job)


run(also_without_flagged(main, "The callosum"))
