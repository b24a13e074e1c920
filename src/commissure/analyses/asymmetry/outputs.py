"""The names of the results on asymmetry. {plane} is flat or curved."""

from commissure.pipeline.catalogue import Column
from commissure.pipeline.outputs import OWN

MIDPLANE = OWN + "desc-curved_midplane.tsv"
HEMISPHERES = OWN + "desc-hemispheres_dseg.nii.gz"
CURVE = OWN + "desc-{plane}_asymmetry.tsv"
MEASURES = OWN + "desc-torque_measures.json"

GROUP = "group/asymmetry"
SCANS = GROUP + "/scans.tsv"
SUBJECTS = GROUP + "/subjects.tsv"
MEASURE_MODELS = GROUP + "/models.tsv"
GROUP_TABLE = GROUP + "/{plane}/{name}.tsv"
GROUP_FIGURE = GROUP + "/{plane}/figures/{name}.svg"

RESULTS = {"slice_volumes": (MIDPLANE, HEMISPHERES, CURVE, MEASURES), "asymmetry_group": (GROUP + "/",)}
QUALITY = {
    "torque_flat": Column("slice_volumes", "torque_flat", "Torque", "the score by the flat midplane", "", 3)
}
SIDECARS = {"desc-hemispheres_dseg.tsv": "index\tname\n1\tleft\n2\tright\n"}
UNNAMED = "*_midplane.tsv", "*_asymmetry.tsv", "*_measures.json"
