"""The names of the results on the brain's envelope."""

from commissure.pipeline.outputs import OWN

RADII = OWN + "desc-radius_morph.shape.gii"

GROUP = "group/asymmetry/surface"
MESH = GROUP + "/template.surf.gii"

RESULTS = {"brain_radii": (RADII,), "surface_models": (GROUP + "/",)}
UNNAMED = ("*_morph.shape.gii",)
