"""The names of the results on grey matter's asymmetry."""

from commissure.pipeline.outputs import OWN

MODULATED = OWN + "space-symmetric_desc-modulated_morph.nii.gz"
INDEX = OWN + "space-symmetric_desc-asymmetry_morph.nii.gz"

VOXELS = "group/asymmetry/voxels"
TEMPLATE = VOXELS + "/template.nii.gz"
TEMPLATE_FIGURE = VOXELS + "/template.svg"
CLUSTERS = "{name}_clusters.tsv"  # beside a test's maps
CLUSTER_VOLUMES = "{name}_volumes.tsv"

REGIONS = "group/asymmetry/regions"
REGION_VOLUMES = "volumes.tsv"  # this and the rest lie in REGIONS
REGION_LABELS = "space-symmetric_dseg.{extension}"
SIDE_MODELS = "sides.tsv"
REGION_FIGURE = "regions.svg"

RESULTS = {
    "symmetric_template": (TEMPLATE, TEMPLATE_FIGURE),
    "asymmetry_map": (MODULATED, INDEX),
    "voxel_models": (VOXELS + "/",),
    "region_models": (REGIONS + "/",),
}
