"""The results of the fMRI branch. Images are on the input's grid, in the position of the mean image."""

_RUN = "{folder}/{stem}_"

# realign
MASK = _RUN + "desc-brain_mask.nii.gz"
MEAN = _RUN + "desc-mean_boldref.nii.gz"
CONFOUNDS = _RUN + "desc-confounds_timeseries.tsv"
REALIGNED = "work/realign/{stem}.npz"

# trial_timing
TIMING = _RUN + "desc-timing_bold.json"
PREPARED = "work/trial_timing/{stem}.npz"
EVENTS = "work/trial_timing/{stem}_events.json"

# fit_em
RESPONSE = _RUN + "desc-hrf_timeseries.tsv"
FIT = _RUN + "desc-em_model.json"
ITERATIONS = _RUN + "desc-em_iterations.tsv"
MODELS = _RUN + "desc-models_stats.tsv"
ACTIVE_PROBABILITY = _RUN + "desc-active_probseg.nii.gz"
Z = _RUN + "stat-z_statmap.nii.gz"
ACTIVE = _RUN + "desc-active_mask.nii.gz"
CLUSTERS = _RUN + "desc-active_clusters.tsv"
FITTED = "work/fit_em/{stem}.npz"
# These lie in a folder of their own, so that a pattern such as *_stat-z_statmap.nii.gz finds one map a run.
CONTRAST_Z = "{folder}/contrasts/{stem}_contrast-{contrast}_stat-z_statmap.nii.gz"
CONTRAST_ACTIVE = "{folder}/contrasts/{stem}_contrast-{contrast}_desc-active_mask.nii.gz"
CONTRAST_CLUSTERS = "{folder}/contrasts/{stem}_contrast-{contrast}_desc-active_clusters.tsv"

# single_trials; {measure} is amplitude, latency or width
MEASURE_MAP = _RUN + "stat-{measure}_statmap.nii.gz"
TRIAL_MAPS = _RUN + "stat-{measure}_desc-trials_statmap.nii.gz"
TRIALS = _RUN + "desc-measures_trials.tsv"
TRIAL_MODEL = _RUN + "desc-trialmodel_stats.tsv"
FITTED_RESPONSES = _RUN + "desc-fitted_responses.tsv"
WITHIN_COMPONENTS = _RUN + "desc-within_components.tsv"
BETWEEN_COMPONENTS = _RUN + "desc-between_components.tsv"
SCORE_MAPS = _RUN + "stat-{component}_desc-trials_statmap.nii.gz"

# compare_glm
GLM_Z = _RUN + "stat-z_desc-canonical_statmap.nii.gz"
ICA_MAPS = _RUN + "desc-ica_components.nii.gz"
ICA_COURSES = _RUN + "desc-ica_mixing.tsv"

# group_hrf
GROUP = "group/hrf/task-{task}"
GROUP_RUNS = GROUP + "/runs.tsv"
GROUP_MEASURES = GROUP + "/measures.tsv"
GROUP_MODELS = GROUP + "/models.tsv"
GROUP_MEANS = GROUP + "/means.tsv"
GROUP_RESPONSES = GROUP + "/responses.tsv"
GROUP_FIGURE = GROUP + "/responses.svg"
