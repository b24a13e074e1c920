# Each fMRI run, and the group's responses.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.analyses.hrf.inputs import DESIGN_SETTINGS, design_companions, image_companions
from commissure.settings.group import MODEL_KEYS

if study.runs("hrf"):
    study.want("bold", "realign", "trial_timing", "fit_em", "single_trials", "compare_glm")
    study.want("group", "group_hrf")


rule realign:
    """Correct motion, and mask the voxels seen throughout."""
    input:
        bold=study.source("bold"),
    output:
        receipt("realign"),
    log:
        logfile("realign"),
    group:
        "run"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 500, 10),
        runtime=study.sized("bold", 5, 0.02),
    params:
        item=study.item("bold"),
        companions=study.each("bold", image_companions),
        settings=hrf_settings("preprocessed", "non_steady_volumes"),
        version=1,
    script:
        undated("realign")


rule trial_timing:
    """Read the design; filter, time and smooth the series."""
    input:
        receipt("realign"),
    output:
        receipt("trial_timing"),
    log:
        logfile("trial_timing"),
    group:
        "run"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 500, 12),
        runtime=study.sized("bold", 5, 0.02),
    params:
        item=study.item("bold"),
        companions=study.each("bold", design_companions(study.settings.hrf.events_dir)),
        settings=hrf_settings(*DESIGN_SETTINGS, "smoothing", "high_pass", "confounds", "timing"),
        version=1,
    script:
        undated("trial_timing")


rule fit_em:
    """Fit the response model, and test for activation."""
    input:
        receipt("trial_timing"),
    output:
        receipt("fit_em"),
    log:
        logfile("fit_em"),
    group:
        "run"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 500, 12),
        runtime=study.sized("bold", 5, 0.05),
    params:
        item=study.item("bold"),
        settings=hrf_settings("model", "tolerance", "max_iterations", "fdr", "contrasts"),
        version=1,
    script:
        undated("fit_em")


rule single_trials:
    """Measure and model the response in each trial."""
    input:
        receipt("fit_em"),
    output:
        receipt("single_trials"),
    log:
        logfile("single_trials"),
    group:
        "run"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 600, 16),
        runtime=study.sized("bold", 5, 0.05),
    params:
        item=study.item("bold"),
        settings=hrf_settings("trial_formula", "components"),
        version=1,
    script:
        undated("single_trials")


rule compare_glm:
    """Run the usual analyses, for comparison."""
    input:
        receipt("fit_em"),
    output:
        receipt("compare_glm"),
    log:
        logfile("compare_glm"),
    group:
        "run"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("bold", 600, 20),
        runtime=study.sized("bold", 5, 0.05),
    params:
        item=study.item("bold"),
        settings=hrf_settings("fdr", "ica_components", also=["seed"]),
        version=1,
    script:
        undated("compare_glm")


rule group_hrf:
    """Combine each person's runs, and model the group's responses."""
    input:
        runs=study.receipts("bold", "single_trials"),
        covariates=covariate_inputs(study),
    output:
        receipt("group_hrf", "group"),
    log:
        logfile("group_hrf", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(500, 0.2),
        runtime=study.counted(5, 0.002),
    params:
        settings=study.uses(*MODEL_KEYS),
        version=1,
    script:
        undated("group_hrf")
