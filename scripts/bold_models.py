"""The group's models of the response's amplitude and latency at each voxel, task by task."""

from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.group import analysis_of, files_by_person, model_response, response_maps
from commissure.analyses.vbm.stored import study_template
from commissure.errors import InputError, Skipped
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import Receipt
from commissure.report.sections import note, section
from commissure.vbm.responses import LEAST_SUPPORT


def main(job: Job) -> None:
    template, runs, tasks = study_template(job), job.usable(job.input.runs), dict[str, list[Receipt]]()
    for one in runs:
        if one.measures["normalised"]:
            tasks.setdefault(one.source.entities.get("task", "unnamed"), []).append(one)
    if not tasks:
        raise Skipped("No run was aligned to a T1 scan.")
    for task, own in sorted(tasks.items()):
        for measure in LEAST_SUPPORT:
            title, files = (
                f"Maps of {measure} in {task}",
                files_by_person(own, names.RESPONSE_MAP, measure=measure),
            )
            try:
                maps, notes = response_maps(files, template)
                folder = names.RESPONSE_MODELS.format(task=task, measure=measure)
                analysis = analysis_of(job, title, {person: files[person] for person in maps.ids}, folder)
                job.show(*model_response(analysis.noting(notes), maps, measure))
            except InputError as error:
                job.show(section(title, note(str(error))))


run(main)
