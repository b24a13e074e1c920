"""The results of linear models. Bare names lie in the folder of their analysis."""

MEASURE = "group/measures/{measure}"
NAMED_MODEL = "model-{model}"

DESIGN = "design.tsv"
MODELS = "models.tsv"
MULTIVARIATE = "multivariate.tsv"
TESTS = "tests.tsv"
MASK = "desc-tested_mask"
STATMAP = "term-{term}_stat-{stat}_statmap"
THRESHOLDED = "term-{term}_desc-thresholded_stat-{stat}_statmap"
PEAKS = "term-{term}_peaks.tsv"
PICTURE = "term-{term}.svg"

GLM_RECORD = "glm.json"


RESULTS = {"measure_{measure}": (MEASURE + "/",)}
