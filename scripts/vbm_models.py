"""The group's models of grey matter at each voxel."""

from commissure.analyses.models.flagged import also_without_flagged
from commissure.analyses.models.maps import model_maps
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.group import analysis_of, between_people, files_by_visit, maps_on_template
from commissure.analyses.vbm.stored import study_template
from commissure.pipeline.job import Job, run
from commissure.report.sections import section, warning


def main(job: Job) -> None:
    template, files = study_template(job), files_by_visit(job.usable(job.input.scans), names.SMOOTHED)
    analysis = between_people(analysis_of(job, "Grey matter", files, names.VBM))
    mask = template.grey.with_data(template.grey.data > job.settings.vbm.threshold)
    job.show(*model_maps(analysis, maps_on_template(files, mask, template)))
    if job.settings.vbm.modulate and not any(
        "icv" in model.formula.casefold() for model in analysis.models.values()
    ):
        caveat = "No model of grey matter names the intracranial volume (icv), so effects may be those of head size."
        job.show(section("Grey matter and head size", warning(caveat)))


run(also_without_flagged(main, "Grey matter"))
