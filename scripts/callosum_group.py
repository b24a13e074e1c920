"""The group's analysis of the corpus callosum."""

from commissure.analyses.callosum.group import analyse_callosum
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    analyse_callosum(job)


run(main)
