"""The group's maps of each contrast, task by task."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.group import by_task, in_one_space, visit_of
from commissure.analyses.hrf.group_maps import contrast_files, leading_contrasts, model_effects, read_effects
from commissure.analyses.hrf.group_tests import analysis_of
from commissure.analyses.hrf.words import contrast_words
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.flagged import also_without_flagged
from commissure.errors import InputError
from commissure.io.atomic import write_json
from commissure.pipeline.job import Job, run
from commissure.report.sections import note, secondary, section


def main(job: Job) -> None:
    for task, everyone in by_task(job.usable(job.input.people)).items():
        space, people, notes = in_one_space(everyone)
        job.flag(*notes)
        if not space:
            job.show(
                section(f"Maps of the task {task}", note(f"There are none. {people[0].measures['way']}"))
            )
        leading = leading_contrasts(people)
        for label, (text, files) in contrast_files(people).items() if space else ():
            title = f"The task {task}, {contrast_words(text)}"
            folder = Folder(job.writes, names.GROUP_CONTRAST.format(task=task, contrast=label))
            lacking = sorted({visit_of(one.source.stem) for one in people} - set(files))
            said = [
                f"The maps are in {space}.",
                *[f"No run has this contrast for {', '.join(lacking)}."] * bool(lacking),
            ]
            try:
                analysis = analysis_of(job, title, list(files), folder).noting([*said, *notes])
                sections = model_effects(analysis, read_effects(files, space))
                job.show(*(sections if label in leading else secondary(*sections)))
                write_json({"Space": space, "Contrast": text}, folder.place(names.SPACE))
            except InputError as error:
                job.show(section(title, note(str(error))))


run(also_without_flagged(main, "Contrast maps"))
