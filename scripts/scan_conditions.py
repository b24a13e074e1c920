"""Whether pose or quality differs between the groups compared."""

from dataclasses import replace

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.conditions import compare_conditions, condition_tests, conditions_section
from commissure.analyses.models.covariates import read_covariates, scan_measures
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.inputs import CONDITIONS
from commissure.errors import InputError
from commissure.pipeline.job import Job, run
from commissure.stats.design import formula_columns


def main(job: Job) -> None:
    measures = scan_measures(job.usable(job.input.scans)).dropna(subset="roll")
    if measures.empty:
        return
    covariates, folder = read_covariates(job.input.covariates, list(measures.index)), Folder(job.writes)
    analysis = group_analysis("Pose and quality", covariates, job.settings, folder)
    models = {name: model for name, model in analysis.models.items() if formula_columns(model.formula)}
    folder.save(measures.rename_axis("scan").reset_index(), names.CONDITIONS)
    try:
        compared = compare_conditions(replace(analysis, models=models), measures[list(CONDITIONS)])
    except InputError:  # the analyses themselves say why a model cannot be fitted
        return
    if compared:
        folder.save(condition_tests(compared), names.CONDITION_MODELS)
        job.show(conditions_section(compared, analysis.options.alpha, folder))


run(main)
