"""The group's models of one of the user's own measures."""

from collections.abc import Sequence

from commissure.analyses.models import outputs as names
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import Analysis, Folder, group_analysis
from commissure.analyses.models.measures import model_measure
from commissure.pipeline.job import Job, run
from commissure.settings.group import Measure


def main(job: Job) -> None:
    def prepare(ids: Sequence[str]) -> Analysis:
        folder = Folder(job.writes, names.MEASURE.format(measure=job.params.label))
        return group_analysis(
            job.params.label, read_covariates(job.input.covariates, ids), job.settings, folder
        )

    job.show(*model_measure(Measure(**job.params.measure), prepare, job.params.subjects))


run(main)
