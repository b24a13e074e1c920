# Voxel-based morphometry (Brignell 2007, Algorithm 4.8.1), and BOLD runs in its template's space.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.analyses.hrf.inputs import anatomy
from commissure.analyses.vbm.inputs import template_inputs
from commissure.settings.group import MAP_KEYS, MODEL_KEYS

if study.runs("vbm"):
    study.want("T1w", "extract_brain", "segment")
    study.want("group", "vbm_template", "tissue_volumes", "vbm_models")
    if study.settings.vbm.deformations:
        study.want("group", "dbm_models")
    if study.runs("hrf"):
        study.want("bold", "coregister")
        study.want("group", "bold_models")
    if study.settings.level == "group":  # these wait for the template, and so for everyone
        study.want("T1w", "normalise", "smooth_grey")
        if study.runs("hrf"):
            study.want("bold", "normalise_bold")


rule segment:
    """Steps 1a, 1b and 2a: normalise to the published template, and segment."""
    input:
        receipt("extract_brain"),
    output:
        receipt("segment"),
    log:
        logfile("segment"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 800, 50),
        runtime=study.sized("T1w", 5, 0.1),
    params:
        item=study.item("T1w"),
        version=3,
    script:
        undated("segment")


rule vbm_template:
    """Step 1c: the study's own template."""
    input:
        study.planned(lambda wildcards: template_inputs(study)),
    output:
        receipt("vbm_template", "group"),
    log:
        logfile("vbm_template", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(600, 0.1),
        runtime=study.counted(5, 0.01),
    params:
        version=1,
    script:
        undated("vbm_template")


rule normalise:
    """Steps 2b, 3a and 3b: normalise to the study's template, and segment again."""
    input:
        scan=receipt("segment"),
        template=receipt("vbm_template", "group"),
    output:
        receipt("normalise"),
    log:
        logfile("normalise"),
    group:
        "second_pass"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 800, 50),
        runtime=study.sized("T1w", 5, 0.1),
    params:
        item=study.item("T1w"),
        settings=study.uses("input"),
        version=3,
    script:
        undated("normalise")


rule smooth_grey:
    """Step 3c: modulate and smooth."""
    input:
        receipt("normalise"),
    output:
        receipt("smooth_grey"),
    log:
        logfile("smooth_grey"),
    group:
        "second_pass"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 400, 0),
        runtime=study.sized("T1w", 5, 0),
    params:
        item=study.item("T1w"),
        settings=study.uses("vbm.modulate", "vbm.smoothing"),
        version=1,
    script:
        undated("smooth_grey")


rule tissue_volumes:
    """Tabulate and model the volumes of the tissues."""
    input:
        scans=study.receipts("T1w", "segment"),
        covariates=covariate_inputs(study),
    output:
        receipt("tissue_volumes", "group"),
    log:
        logfile("tissue_volumes", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(500, 0.1),
        runtime=study.counted(5, 0.002),
    params:
        settings=study.uses(*MODEL_KEYS),
        version=3,
    script:
        undated("tissue_volumes")


rule vbm_models:
    """Model grey matter at each voxel."""
    input:
        scans=study.receipts("T1w", "smooth_grey"),
        template=receipt("vbm_template", "group"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("vbm_models", "group"),
    log:
        logfile("vbm_models", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000, 3),
        runtime=study.counted(30, 0.1),
    params:
        settings=study.uses(*MAP_KEYS, "vbm.threshold", "vbm.modulate"),
        version=3,
    script:
        undated("vbm_models")


rule dbm_models:
    """Model the displacement vectors at each voxel."""
    input:
        scans=study.receipts("T1w", "normalise"),
        template=receipt("vbm_template", "group"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("dbm_models", "group"),
    log:
        logfile("dbm_models", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000, 2),
        runtime=study.counted(30, 0.1),
    params:
        settings=study.uses(*MAP_KEYS),
        version=3,
    script:
        undated("dbm_models")


rule coregister:
    """Align a run to its person's T1 scan."""
    input:
        run=receipt("realign"),
        scans=study.each("bold", lambda run: anatomy(study, run, "segment")),
    output:
        receipt("coregister"),
    log:
        logfile("coregister"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 1500, 0),
        runtime=study.sized("bold", 10, 0),
    params:
        item=study.item("bold"),
        version=2,
    script:
        undated("coregister")


rule normalise_bold:
    """Carry a run's maps of amplitude and latency to the template."""
    input:
        aligned=receipt("coregister"),
        trials=receipt("single_trials"),
        scans=study.each("bold", lambda run: anatomy(study, run, "normalise")),
        template=receipt("vbm_template", "group"),
    output:
        receipt("normalise_bold"),
    log:
        logfile("normalise_bold"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 700, 0),
        runtime=study.sized("bold", 5, 0),
    params:
        item=study.item("bold"),
        settings=study.uses("vbm.bold_smoothing"),
        version=2,
    script:
        undated("normalise_bold")


rule bold_models:
    """Model the amplitude and latency of the response at each voxel."""
    input:
        runs=study.receipts("bold", "normalise_bold"),
        template=receipt("vbm_template", "group"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("bold_models", "group"),
    log:
        logfile("bold_models", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000, 2),
        runtime=study.counted(30, 0.1),
    params:
        settings=study.uses(*MAP_KEYS),
        version=3,
    script:
        undated("bold_models")
