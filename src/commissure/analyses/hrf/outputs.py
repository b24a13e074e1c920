"""The results of the fMRI branch. Images are on the input's grid, in the position of the mean image."""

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
FIT = OWN + "desc-em_model.json"
ITERATIONS = OWN + "desc-em_iterations.tsv"
MODELS = OWN + "desc-models_stats.tsv"
ACTIVE_PROBABILITY = OWN + "desc-active_probseg.nii.gz"
Z = OWN + "stat-z_statmap.nii.gz"
ACTIVE = OWN + "desc-active_mask.nii.gz"
CLUSTERS = OWN + "desc-active_clusters.tsv"
FITTED = WORK + "/fit_em/{stem}.npz"
# These lie in a folder of their own, so that a pattern such as *_stat-z_statmap.nii.gz finds one map a run.
CONTRAST_Z = "{folder}/contrasts/{stem}_contrast-{contrast}_stat-z_statmap.nii.gz"
CONTRAST_ACTIVE = "{folder}/contrasts/{stem}_contrast-{contrast}_desc-active_mask.nii.gz"
CONTRAST_CLUSTERS = "{folder}/contrasts/{stem}_contrast-{contrast}_desc-active_clusters.tsv"

# single_trials; {measure} is amplitude, latency or width
MEASURE_MAP = OWN + "stat-{measure}_statmap.nii.gz"
TRIAL_MAPS = OWN + "stat-{measure}_desc-trials_statmap.nii.gz"
TRIALS = OWN + "desc-measures_trials.tsv"
TRIAL_MODEL = OWN + "desc-trialmodel_stats.tsv"
FITTED_RESPONSES = OWN + "desc-fitted_responses.tsv"
WITHIN_COMPONENTS = OWN + "desc-within_components.tsv"
BETWEEN_COMPONENTS = OWN + "desc-between_components.tsv"
SCORE_MAPS = OWN + "stat-{component}_desc-trials_statmap.nii.gz"

# compare_glm
GLM_Z = OWN + "stat-z_desc-canonical_statmap.nii.gz"
ICA_MAPS = OWN + "desc-ica_components.nii.gz"
ICA_COURSES = OWN + "desc-ica_mixing.tsv"

# group_hrf
GROUP = "group/hrf/task-{task}"
GROUP_RUNS = GROUP + "/runs.tsv"
GROUP_MEASURES = GROUP + "/measures.tsv"
GROUP_MODELS = GROUP + "/models.tsv"
GROUP_MEANS = GROUP + "/means.tsv"
GROUP_RESPONSES = GROUP + "/responses.tsv"
GROUP_FIGURE = GROUP + "/responses.svg"


RESULTS = {
    "realign": (MASK, MEAN, CONFOUNDS, REALIGNED),
    "trial_timing": (TIMING, PREPARED, EVENTS),
    "fit_em": (
        RESPONSE,
        FIT,
        ITERATIONS,
        MODELS,
        ACTIVE_PROBABILITY,
        Z,
        ACTIVE,
        CLUSTERS,
        FITTED,
        CONTRAST_Z,
        CONTRAST_ACTIVE,
        CONTRAST_CLUSTERS,
    ),
    "single_trials": (
        MEASURE_MAP,
        TRIAL_MAPS,
        TRIALS,
        TRIAL_MODEL,
        FITTED_RESPONSES,
        WITHIN_COMPONENTS,
        BETWEEN_COMPONENTS,
    ),
    "compare_glm": (GLM_Z, ICA_MAPS, ICA_COURSES),
    "group_hrf": (GROUP + "/",),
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
    "*_statmap.nii.gz",
    "*_boldref.nii.gz",
    "*_timeseries.tsv",
    "*_model.json",
    "*_iterations.tsv",
    "*_stats.tsv",
    "*_clusters.tsv",
    "*_trials.tsv",
    "*_responses.tsv",
    "*_components.*",
    "*_mixing.tsv",
    "*_desc-timing_bold.json",
    "contrasts",
)
