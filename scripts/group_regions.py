"""The group's effects and response curves by region, and its laterality, task by task."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.group import by_task, in_one_space
from commissure.analyses.hrf.group_findings import laterality_section, region_section
from commissure.analyses.hrf.group_regions import as_columns, column_labels, gather
from commissure.analyses.hrf.group_tests import analysis_of, between_people, one_sample
from commissure.analyses.hrf.words import contrasts_of
from commissure.analyses.models.analysis import Folder
from commissure.pipeline.job import Job, run
from commissure.report.sections import secondary


def main(job: Job) -> None:
    for task, everyone in by_task(job.usable(job.input.people)).items():
        _, people, notes = in_one_space(everyone)
        contrasts = contrasts_of(people)
        if len(effects := gather(people, names.REGION_EFFECTS)):
            folder = Folder(job.writes, names.GROUP_REGIONS.format(task=task))
            curves, columns = gather(people, names.REGION_CURVES), as_columns(effects, "effect")
            analysis = analysis_of(job, f"Regions in the task {task}", list(columns.index), folder)
            analysis = analysis.naming(column_labels(effects, contrasts, "%"))
            means = one_sample(analysis, columns)
            for name, table in (names.EFFECTS, effects), (names.CURVES, curves), (names.MEANS, means.table):
                folder.save(table, name)
            job.show(region_section(analysis, curves, means, notes), *between_people(analysis, columns))
        if len(indices := gather(people, names.LATERALITY)):
            folder = Folder(job.writes, names.GROUP_LATERALITY.format(task=task))
            columns = as_columns(indices, "index")
            analysis = analysis_of(job, f"Laterality in the task {task}", list(columns.index), folder)
            of_indices = {label: f"the index of {words}" for label, words in contrasts.items()}
            analysis = analysis.naming(column_labels(indices, of_indices, ""))
            means = one_sample(analysis, columns)
            for name, table in (names.INDICES, indices), (names.MEANS, means.table):
                folder.save(table, name)
            overview = laterality_section(analysis, indices, contrasts, means, notes)
            job.show(*secondary(overview, *between_people(analysis, columns)))


run(main)
