# Grey matter's asymmetry, voxel by voxel and region by region. It shares the segmentation with VBM.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.settings.group import MAP_KEYS, MODEL_KEYS

if study.runs("voxels"):
    study.want("T1w", "segment")
    study.want("group", "symmetric_template", "voxel_models")
    if study.settings.atlas:
        study.want("group", "region_models")
    if study.settings.level == "group":  # it waits for the template, and so for everyone
        study.want("T1w", "asymmetry_map")


rule symmetric_template:
    input:
        study.receipts("T1w", "segment"),
    output:
        receipt("symmetric_template", "group"),
    log:
        logfile("symmetric_template", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(600, 0.1),
        runtime=study.counted(5, 0.01),
    params:
        version=1,
    script:
        undated("symmetric_template")


rule asymmetry_map:
    input:
        scan=receipt("segment"),
        template=receipt("symmetric_template", "group"),
    output:
        receipt("asymmetry_map"),
    log:
        logfile("asymmetry_map"),
    group:
        "symmetric_pass"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 700, 25),
        runtime=study.sized("T1w", 5, 0.05),
    params:
        item=study.item("T1w"),
        settings=study.uses("voxels.smoothing"),
        version=2,
    script:
        undated("asymmetry_map")


rule voxel_models:
    input:
        scans=study.receipts("T1w", "asymmetry_map"),
        template=receipt("symmetric_template", "group"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("voxel_models", "group"),
    log:
        logfile("voxel_models", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000, 3),
        runtime=study.counted(30, 0.1),
    params:
        settings=study.uses(*MAP_KEYS, "voxels.threshold"),
        version=3,
    script:
        undated("voxel_models")


rule region_models:
    input:
        scans=study.receipts("T1w", "asymmetry_map"),
        template=receipt("symmetric_template", "group"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("region_models", "group"),
    log:
        logfile("region_models", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1200, 1),
        runtime=study.counted(10, 0.02),
    params:
        settings=study.uses(*MODEL_KEYS, "atlas"),
        version=2,
    script:
        undated("region_models")
