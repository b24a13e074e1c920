"""The names of the fMRI results. A run's images are on its grid, and a person's on that of their first run."""

from commissure.analyses.models.outputs import WITHOUT_FLAGGED
from commissure.pipeline.catalogue import Column
from commissure.pipeline.outputs import OWN, WORK

# realign
MASK = OWN + "desc-brain_mask.nii.gz"
MEAN = OWN + "desc-mean_boldref.nii.gz"
CONFOUNDS = OWN + "desc-confounds_timeseries.tsv"
REALIGNED = WORK + "/realign/{stem}.npz"

# trial_timing
TIMING = OWN + "desc-timing_bold.json"
PREPARED = WORK + "/trial_timing/{stem}.npz"
EVENTS = WORK + "/trial_timing/{stem}_events.json"

# fit_em
RESPONSE = OWN + "desc-hrf_timeseries.tsv"
CONDITION_CURVES = OWN + "desc-conditions_curves.tsv"
FIT = OWN + "desc-em_model.json"
ITERATIONS = OWN + "desc-em_iterations.tsv"
MODELS = OWN + "desc-models_stats.tsv"
DESIGN = OWN + "desc-task_design.tsv"
ACTIVE_PROBABILITY = OWN + "desc-active_probseg.nii.gz"
Z = OWN + "stat-z_statmap.nii.gz"
ACTIVE = OWN + "desc-active_mask.nii.gz"
CLUSTERS = OWN + "desc-active_clusters.tsv"
FITTED = WORK + "/fit_em/{stem}.npz"
# These lie in a folder of their own, so that a pattern such as *_stat-z_statmap.nii.gz finds one map a run.
_CONTRAST = "{folder}/contrasts/{stem}_contrast-{contrast}_"
RUN_CONTRAST = (  # {side} is active or negative
    _CONTRAST + "stat-{stat}_statmap.nii.gz",
    _CONTRAST + "desc-{side}_mask.nii.gz",
    _CONTRAST + "desc-{side}_clusters.tsv",
)

# single_trials; {measure} is amplitude, latency or width
MEASURE_MAP = OWN + "stat-{measure}_statmap.nii.gz"
TRIAL_MAPS = OWN + "stat-{measure}_desc-trials_statmap.nii.gz"  # also of PC1, PC2, …
TRIALS = OWN + "desc-measures_trials.tsv"
TRIAL_MODEL = OWN + "desc-trialmodel_stats.tsv"
FITTED_RESPONSES = OWN + "desc-fitted_responses.tsv"
WITHIN_COMPONENTS = OWN + "desc-within_components.tsv"
BETWEEN_COMPONENTS = OWN + "desc-between_components.tsv"

# compare_glm
GLM_Z = OWN + "stat-z_desc-canonical_statmap.nii.gz"
ICA_MAPS = OWN + "desc-ica_components.nii.gz"
ICA_COURSES = OWN + "desc-ica_mixing.tsv"

# combine_runs; from here on, the stem is that of a person's runs of a task at one visit
COMBINED_CONTRAST = (
    _CONTRAST + "desc-combined_stat-{stat}_statmap.nii.gz",
    _CONTRAST + "desc-combined{side}_mask.nii.gz",
    _CONTRAST + "desc-combined{side}_clusters.tsv",
)
DELAYS = "{folder}/contrasts/{stem}_desc-combined_stat-delay_statmap.nii.gz"
POOLED_EFFECTS = "{folder}/trials/{stem}_desc-combined_stat-effect_statmap.nii.gz"
POOLED_TRIALS = "{folder}/trials/{stem}_desc-combined_trials.tsv"
COMBINED = WORK + "/combine_runs/{stem}.npz"

# normalise_contrasts
_IN_TEMPLATE = "contrast-{contrast}_desc-smoothed_stat-effect_statmap.nii.gz"
NORMALISED = "{folder}/template/{stem}_space-{space}_" + _IN_TEMPLATE
SMOOTHED = "{folder}/template/{stem}_" + _IN_TEMPLATE  # for a stem that names its space already
WARP = WORK + "/normalise_contrasts/{stem}_warp.npz"
CELLS = WORK + "/normalise_contrasts/{stem}_cells{number}.npz"

# measure_regions
REGION_EFFECTS = "{folder}/regions/{stem}_desc-regions_effects.tsv"
REGION_CURVES = "{folder}/regions/{stem}_desc-regions_curves.tsv"
LATERALITY = "{folder}/regions/{stem}_desc-regions_laterality.tsv"

# the group; bare names lie in these folders
_ALL_TASKS = "group/hrf"
GROUP = _ALL_TASKS + "/task-{task}"
GROUP_CONTRAST = GROUP + "/contrast-{contrast}"
GROUP_REGIONS = GROUP + "/regions"
GROUP_LATERALITY = GROUP + "/laterality"
GROUP_MEASURES = GROUP + "/measures.tsv"
RUNS, VISITS, MEANS, RESPONSES = "runs.tsv", "visits.tsv", "means.tsv", "responses.tsv"
EFFECTS, CURVES, INDICES, SPACE = "effects.tsv", "curves.tsv", "indices.tsv", "space.json"
RESPONSES_FIGURE, CURVES_FIGURE, INDICES_FIGURE = "responses.svg", "curves.svg", "indices.svg"
GLASS_FIGURE = "{name}_glass.svg"
FACTOR_CURVES_FIGURE = "curves_by-{name}.svg"

RESULTS = {
    "realign": (MASK, MEAN, CONFOUNDS, REALIGNED),
    "trial_timing": (TIMING, PREPARED, EVENTS),
    "fit_em": (
        *(RESPONSE, CONDITION_CURVES, FIT, ITERATIONS, MODELS, DESIGN),
        *(ACTIVE_PROBABILITY, Z, ACTIVE, CLUSTERS, FITTED, *RUN_CONTRAST),
    ),
    "single_trials": (
        *(MEASURE_MAP.replace("{measure}", name) for name in ("amplitude", "latency", "width")),
        *(TRIAL_MAPS, TRIALS, TRIAL_MODEL, FITTED_RESPONSES, WITHIN_COMPONENTS, BETWEEN_COMPONENTS),
    ),
    "compare_glm": (GLM_Z, ICA_MAPS, ICA_COURSES),
}
SET_RESULTS = {
    "combine_runs": (*COMBINED_CONTRAST, DELAYS, POOLED_EFFECTS, POOLED_TRIALS, COMBINED),
    "normalise_contrasts": (NORMALISED, SMOOTHED, WARP, CELLS),
    "measure_regions": (REGION_EFFECTS, REGION_CURVES, LATERALITY),
    "group_hrf": (GROUP + "/",),
    "group_contrasts": (
        GROUP_CONTRAST + "/",
        f"{GROUP}/{WITHOUT_FLAGGED}",
        f"{_ALL_TASKS}/{WITHOUT_FLAGGED}",
    ),
    "group_regions": (GROUP_REGIONS + "/", GROUP_LATERALITY + "/"),
}
QUALITY = {
    "mean_displacement_mm": Column(
        "realign", "mean_displacement", "Mean motion (mm)", "framewise displacement", "high"
    ),
    "largest_displacement_mm": Column(
        "realign", "largest_displacement", "Largest motion (mm)", "its greatest value", "high"
    ),
    "active_voxels": Column("fit_em", "active_voxels", "Active voxels", "those that respond", "", 0),
    "amplitude_percent": Column("fit_em", "amplitude", "Amplitude (%)", "of their mean response", ""),
    "latency_s": Column("fit_em", "latency", "Latency (s)", "its centre after the onset", "", 1),
}
UNNAMED = (
    *("contrasts", "trials", "regions", "template"),
    *("*_statmap.nii.gz", "*_boldref.nii.gz", "*_desc-timing_bold.json"),
    *("*_timeseries.tsv", "*_curves.tsv", "*_design.tsv", "*_model.json", "*_iterations.tsv", "*_stats.tsv"),
    *("*_clusters.tsv", "*_trials.tsv", "*_responses.tsv", "*_components.*", "*_mixing.tsv"),
)
