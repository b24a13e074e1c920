# The corpus callosum.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.settings.group import MODEL_KEYS

if study.runs("callosum"):
    study.want("T1w", "trace_callosum")
    study.want("group", "callosum_group")


rule trace_callosum:
    input:
        brain=receipt("extract_brain"),
        registration=receipt("register"),
    output:
        receipt("trace_callosum"),
    log:
        logfile("trace_callosum"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 600, 10),
        runtime=study.sized("T1w", 3, 0.05),
    params:
        item=study.item("T1w"),
        outline=study.companion("outline"),
        settings=study.uses("input"),
        version=2,
    script:
        undated("trace_callosum")


rule callosum_group:
    input:
        outlines=study.receipts("T1w", "trace_callosum"),
        covariates=covariate_inputs(study),
    output:
        receipt("callosum_group", "group"),
    log:
        logfile("callosum_group", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(800, 1),
        runtime=study.counted(10, 0.05),
    params:
        settings=study.uses(*MODEL_KEYS, "group.permutations", "callosum", "seed"),
        version=4,
    script:
        undated("callosum_group")
