# Each fMRI run; each person's set of runs of a task; and the group.

from commissure.analyses.hrf import inputs as bold
from commissure.analyses.models.inputs import covariate_inputs
from commissure.settings.group import MAP_KEYS, MODEL_KEYS

study.gather(bold.name_sets(study.items("bold")))
CONTRAST_SETTINGS = "fdr", "contrasts", "effects", "response_by_condition"

if study.runs("hrf"):
    study.want("bold", "realign", "trial_timing", "fit_em", "single_trials", "compare_glm")
    study.want("set", "combine_runs")
    study.want("group", "group_hrf")
    if bold.needs_template(study.plan.items, study.settings):
        study.share("prepare_template")
        study.want("T1w", "extract_brain")
        study.want("set", "normalise_contrasts", "measure_regions")
        study.want("group", "group_contrasts", "group_regions")
    elif study.settings.level == "group":
        study.want("set", "normalise_contrasts")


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
        companions=study.each("bold", bold.image_companions),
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
        companions=study.each("bold", bold.design_companions(study.settings.hrf.events_dir)),
        settings=hrf_settings(*bold.DESIGN_SETTINGS, "smoothing", "high_pass", "confounds", "timing"),
        version=2,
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
        settings=hrf_settings("model", "tolerance", "max_iterations", *CONTRAST_SETTINGS),
        version=4,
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
        version=3,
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
        version=2,
    script:
        undated("compare_glm")


rule combine_runs:
    """Align a person's runs, test their contrasts by fixed effects, and estimate every trial."""
    input:
        runs=study.members("fit_em"),
    output:
        receipt("combine_runs"),
    log:
        logfile("combine_runs"),
    group:
        "person"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("set", 600, 8),
        runtime=study.sized("set", 5, 0.02),
    params:
        item=study.item("set"),
        settings=hrf_settings(*CONTRAST_SETTINGS),
        version=3,
    script:
        undated("combine_runs")


rule normalise_contrasts:
    """Carry a person's effects to the template."""
    input:
        person=receipt("combine_runs"),
        runs=study.members("fit_em"),
        scans=study.each("set", lambda item: bold.anatomy(study, item, "extract_brain")),
    output:
        receipt("normalise_contrasts"),
    log:
        logfile("normalise_contrasts"),
    group:
        "person"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("set", 1500, 2),
        runtime=study.sized("set", 10, 0.005),
    params:
        item=study.item("set"),
        placed=bold.needs_template(study.plan.items, study.settings),
        settings=study.uses("hrf.group_smoothing"),
        version=2,
    script:
        undated("normalise_contrasts")


rule measure_regions:
    """Effects, response curves and laterality within regions."""
    input:
        person=receipt("normalise_contrasts"),
        runs=study.members("fit_em"),
    output:
        receipt("measure_regions"),
    log:
        logfile("measure_regions"),
    group:
        "person"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("set", 800, 2),
        runtime=study.sized("set", 10, 0.01),
    params:
        item=study.item("set"),
        regions=study.each("set", bold.region_stamps(study.settings)),
        settings=study.uses("hrf.regions", "atlas", "seed"),
        version=2,
    script:
        undated("measure_regions")


rule group_hrf:
    """Measure each person's response where the others respond, and model it."""
    input:
        people=study.receipts("set", "normalise_contrasts"),
        covariates=covariate_inputs(study),
    output:
        receipt("group_hrf", "group"),
    log:
        logfile("group_hrf", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(600, 0.2),
        runtime=study.counted(5, 0.01),
    params:
        settings=study.uses(*MODEL_KEYS),
        version=3,
    script:
        undated("group_hrf")


rule group_contrasts:
    """Test each contrast at each voxel."""
    input:
        people=study.receipts("set", "normalise_contrasts"),
        covariates=covariate_inputs(study),
        atlas=atlas_files(study.settings.atlas),
    output:
        receipt("group_contrasts", "group"),
    log:
        logfile("group_contrasts", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000, 1),
        runtime=study.counted(30, 0.1),
    params:
        settings=study.uses(*MAP_KEYS),
        version=2,
    script:
        undated("group_contrasts")


rule group_regions:
    """Test the regions' effects, and laterality."""
    input:
        people=study.receipts("set", "measure_regions"),
        covariates=covariate_inputs(study),
    output:
        receipt("group_regions", "group"),
    log:
        logfile("group_regions", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(600, 0.5),
        runtime=study.counted(10, 0.005),
    params:
        settings=study.uses(*MODEL_KEYS),
        version=2,
    script:
        undated("group_regions")
