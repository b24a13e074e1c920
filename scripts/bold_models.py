"""The group's models of the response's amplitude and latency at each voxel, task by task."""

from commissure.analyses.hrf.group import by_task, in_one_space
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.group import analysis_of, files_by_visit, model_response, response_maps
from commissure.analyses.vbm.stored import study_template
from commissure.errors import InputError, Skipped
from commissure.pipeline.job import Job, run
from commissure.report.sections import note, section
from commissure.vbm.responses import LEAST_SUPPORT


def main(job: Job) -> None:
    template, runs = study_template(job), [one for one in job.usable(job.input.runs) if one.measures["space"]]
    if not runs:
        raise Skipped("No run was aligned to a T1 scan.")
    for task, everyone in by_task(runs).items():
        space, own, elsewhere = in_one_space(everyone)
        name = names.RESPONSE_MAP if space == "study" else names.STANDARD_MAP
        for measure in LEAST_SUPPORT:
            title, files = f"Maps of {measure} in {task}", files_by_visit(own, name, measure=measure)
            try:
                maps, notes = response_maps(files, template)
                folder = names.RESPONSE_MODELS.format(task=task, measure=measure)
                analysis = analysis_of(job, title, {person: files[person] for person in maps.ids}, folder)
                job.show(*model_response(analysis.noting(notes + elsewhere), maps, measure))
            except InputError as error:
                job.show(section(title, note(str(error))))


run(main)
