# The group's asymmetry.

from commissure.pipeline.covariates import covariate_inputs
from commissure.settings.group import MODEL_KEYS

if study.runs("asymmetry"):
    study.want("group", "asymmetry_group")


rule asymmetry_group:
    input:
        curves=study.receipts("T1w", "slice_volumes"),
        covariates=covariate_inputs(study),
    output:
        receipt("asymmetry_group", "group"),
    log:
        logfile("asymmetry_group", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(800, 0.5),
        runtime=study.counted(10, 0.01),
    params:
        settings=study.uses(*MODEL_KEYS, "group.permutations", "asymmetry.components", "midplane", "seed"),
        version=1,
    script:
        "../../scripts/asymmetry_group.py"
