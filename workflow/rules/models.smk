# The group's models of the user's own measures, one rule for each entry of group.measures.

from commissure.analyses.models.inputs import covariate_inputs, excluded_visits, included, measure_files
from commissure.settings.group import MAP_KEYS

for label, measure in study.settings.group.measures.items():
    study.want("group", f"measure_{label}")

    rule:
        name:
            f"measure_{label}"
        input:
            files=lambda wildcards, measure=measure: measure_files(measure),
            covariates=covariate_inputs(study),
            atlas=atlas_files(study.settings.atlas),
        output:
            receipt(f"measure_{label}", "group"),
        log:
            logfile(f"measure_{label}", "group"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=study.counted(1000, 4),
            runtime=study.counted(30, 0.2),
        params:
            label=label,
            measure=measure.model_dump(),
            subjects=included(study),
            excluded=excluded_visits(study),
            settings=study.uses(*MAP_KEYS),
            version=3,
        script:
            undated("model_measure")
