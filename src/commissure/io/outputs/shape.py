"""Results of shape analysis. Bare names lie in the folder of their analysis."""

SUMMARY = "summary.json"
TABLE = "{name}.tsv"
FIGURE = "figures/{name}.svg"

OUTLINE = "{folder}/{stem}_space-ACPC_desc-callosum_outline.tsv"
OUTLINE_CURVE = "{folder}/{stem}_desc-callosum_outline.mrk.json"
THICKNESS = "{folder}/{stem}_desc-callosum_thickness.tsv"
MEASURES = "{folder}/{stem}_desc-callosum_measures.json"

GROUP = "group/callosum"
