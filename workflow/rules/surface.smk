# The asymmetry of the brain's envelope.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.settings.group import MAP_KEYS

if study.runs("surface"):
    study.want("T1w", "brain_radii")
    study.want("group", "surface_models")


rule brain_radii:
    input:
        brain=receipt("extract_brain"),
        registration=receipt("register"),
    output:
        receipt("brain_radii"),
    log:
        logfile("brain_radii"),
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
        version=1,
    script:
        undated("brain_radii")


rule surface_models:
    input:
        scans=study.receipts("T1w", "brain_radii"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("surface_models", "group"),
    log:
        logfile("surface_models", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000, 0.5),
        runtime=study.counted(15, 0.02),
    params:
        settings=study.uses(*MAP_KEYS, "surface"),
        version=2,
    script:
        undated("surface_models")
