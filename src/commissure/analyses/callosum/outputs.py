"""The names of the results on the corpus callosum."""

from commissure.pipeline.catalogue import Column
from commissure.pipeline.outputs import OWN

OUTLINE = OWN + "space-ACPC_desc-callosum_outline.tsv"
OUTLINE_CURVE = OWN + "desc-callosum_outline.mrk.json"
THICKNESS = OWN + "desc-callosum_thickness.tsv"
MEASURES = OWN + "desc-callosum_measures.json"

GROUP = "group/callosum"

RESULTS = {"trace_callosum": (OUTLINE, OUTLINE_CURVE, THICKNESS, MEASURES), "callosum_group": (GROUP + "/",)}
QUALITY = {
    "callosum_mm2": Column(
        "trace_callosum", "area_mm2", "Callosum (mm²)", "its midsagittal area", "either", 0
    )
}
UNNAMED = "*_outline.*", "*_thickness.tsv"
