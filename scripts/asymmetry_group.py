"""The group's analysis of asymmetry."""

from commissure.analyses.asymmetry.group import analyse_asymmetry
from commissure.analyses.models.flagged import also_without_flagged
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    analyse_asymmetry(job)


run(also_without_flagged(main, "Asymmetry", {"flat": "flat midplane", "curved": "curved midplane"}))
