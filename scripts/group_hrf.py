"""The group's responses, task by task."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.group import SHAPE, by_task, independent_responses
from commissure.analyses.hrf.group_findings import responses_section
from commissure.analyses.hrf.group_tests import analysis_of, between_people, one_sample
from commissure.analyses.hrf.words import measure_label
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.outputs import MODELS
from commissure.io.tables.frames import write_table
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    for task, people in by_task(job.usable(job.input.people)).items():
        found, folder = independent_responses(people), Folder(job.writes, names.GROUP.format(task=task))
        visits = found.by_visit(found.measures)
        analysis = analysis_of(job, f"Responses in the task {task}", list(visits.index), folder)
        analysis = analysis.naming({name: measure_label(name) for name in visits})
        # The place was chosen for its amplitude, and latency and width cannot be zero.
        means = one_sample(analysis, visits.drop(columns=list(SHAPE)))

        write_table(
            found.by_person(found.measures).reset_index(), job.writes(names.GROUP_MEASURES, task=task)
        )
        folder.save(visits.reset_index(), names.VISITS)
        folder.save(found.runs, names.RUNS)
        folder.save(found.by_person(found.curves).T.rename_axis("time").reset_index(), names.RESPONSES)
        folder.save(means.table, names.MEANS)
        folder.save(means.table[:0], MODELS)  # it stays empty if there is no model to fit

        job.show(responses_section(analysis, found, means), *between_people(analysis, visits))


run(main)
