"""The results of linear models. Bare names lie in the folder of their analysis."""

MEASURE = "group/measures/{measure}"
NAMED_MODEL = "model-{model}"

DESIGN = "design.tsv"
MODELS = "models.tsv"
MULTIVARIATE = "multivariate.tsv"
TESTS = "tests.tsv"
WITHOUT_FLAGGED = "without_flagged.tsv"
MASK = "desc-tested_mask"
TERM = "term-{label}"
STATMAP = "{name}_stat-{stat}_statmap"
THRESHOLDED = "{name}_desc-thresholded_stat-{stat}_statmap"
PEAKS = "{name}_peaks.tsv"
PICTURE = "{name}.svg"
VIEWER = "{name}.html"
PLOT = "figures/model-{name}.svg"

FACTORS = "factors"
MAIN_EFFECTS = FACTORS + "/main_effects.tsv"
ADJUSTED_MEANS = FACTORS + "/adjusted_means.tsv"
PAIRS = FACTORS + "/pairs.tsv"
# Within FACTORS, for maps:
FACTOR_TESTS = "factor_tests.tsv"
EFFECT = "effect-{label}"
LEVEL_MAP = "level-{level}_stat-{stat}_statmap"

CONDITION_FOLDER = "group/conditions"
CONDITIONS = f"{CONDITION_FOLDER}/scans.tsv"
CONDITION_MODELS = f"{CONDITION_FOLDER}/{TESTS}"

GLM_RECORD = "glm.json"


RESULTS = {
    "measure_{measure}": (MEASURE + "/",),
    "scan_conditions": (CONDITIONS, CONDITION_MODELS, CONDITION_FOLDER + "/figures/"),
}
