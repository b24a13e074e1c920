# Each T1 scan's asymmetry, and the group's.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.analyses.t1.inputs import scan_source
from commissure.settings.group import MODEL_KEYS

if study.runs("asymmetry"):
    study.want("T1w", "slice_volumes")
    study.want("group", "asymmetry_group")


rule slice_volumes:
    input:
        t1w=scan_source(study),
        brain=receipt("extract_brain"),
        registration=receipt("register"),
    output:
        receipt("slice_volumes"),
    log:
        logfile("slice_volumes"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 700, 10),
        runtime=study.sized("T1w", 3, 0.05),
    params:
        item=study.item("T1w"),
        lesion=study.companion("lesion"),
        settings=study.uses("input", "midplane", "asymmetry.span"),
        version=2,
    script:
        undated("slice_volumes")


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
        version=3,
    script:
        undated("asymmetry_group")
