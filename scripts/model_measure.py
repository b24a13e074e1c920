"""The group's models of one of the user's own measures."""

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.measures import model_measure, read_measure
from commissure.pipeline.job import Job, run
from commissure.report.headings import spaced
from commissure.settings.group import Measure


def main(job: Job) -> None:
    given = job.params
    measured = read_measure(
        Measure(**given.measure), list(job.input.covariates), given.subjects, given.excluded
    )
    folder = Folder(job.writes, names.MEASURE.format(measure=given.label))
    job.show(
        *model_measure(
            group_analysis(spaced(given.label), measured.covariates, job.settings, folder), measured
        )
    )


run(main)
