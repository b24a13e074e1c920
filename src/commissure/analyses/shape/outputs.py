"""Results of shape analysis. Bare names lie in the folder of their analysis."""

SUMMARY = "summary.json"
TABLE = "{name}.tsv"
FIGURE = "figures/{name}.svg"
