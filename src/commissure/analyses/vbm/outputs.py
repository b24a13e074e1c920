"""The results of voxel-based morphometry, and of BOLD runs in its template's space."""

from commissure.pipeline.catalogue import Column
from commissure.pipeline.outputs import OWN, WORK

# segment; {tissue} is GM, WM or CSF
PROBSEG = OWN + "label-{tissue}_probseg.nii.gz"
FIRST_NATIVE = WORK + "/segment/{stem}_native.nii.gz"
FIRST_NORMALISED = WORK + "/segment/{stem}_normalised.nii.gz"

# normalise
TRANSFORM = OWN + "from-T1w_to-study_mode-image_xfm.nii.gz"
DISPLACEMENT = OWN + "space-study_desc-shape_displacement.nii.gz"
NORMALISED = OWN + "space-study_desc-normalised_morph.nii.gz"
JACOBIAN = OWN + "space-study_desc-jacobian_morph.nii.gz"

# smooth_grey
SMOOTHED = OWN + "space-study_desc-smoothed_morph.nii.gz"

# coregister and normalise_bold; {measure} is amplitude or latency
COREGISTRATION = OWN + "from-boldref_to-T1w_mode-image_xfm.txt"
RESPONSE_MAP = OWN + "space-study_desc-{measure}_statmap.nii.gz"
STANDARD_MAP = OWN + "desc-{measure}Smoothed_statmap.nii.gz"  # of a run that came in a standard space

# the group
VBM = "group/vbm"
TEMPLATE = VBM + "/template.nii.gz"
TEMPLATE_SCANS = VBM + "/template.json"
TEMPLATE_FIGURE = VBM + "/template.svg"
VOLUMES = VBM + "/volumes.tsv"
VOLUME_MODELS = VBM + "/volumes"
DBM = "group/dbm"
RESPONSE_MODELS = "group/hrf/task-{task}/{measure}"
MEAN_MAP, MEAN_FIGURE = "stat-mean_statmap", "mean.svg"  # in RESPONSE_MODELS


RESULTS = {
    "segment": (PROBSEG, FIRST_NATIVE, FIRST_NORMALISED),
    "vbm_template": (TEMPLATE, TEMPLATE_SCANS, TEMPLATE_FIGURE),
    "normalise": (TRANSFORM, DISPLACEMENT, NORMALISED, JACOBIAN),
    "smooth_grey": (SMOOTHED,),
    "tissue_volumes": (VOLUMES, VOLUME_MODELS + "/"),
    "vbm_models": (VBM + "/",),
    "dbm_models": (DBM + "/",),
}
RUN_RESULTS = {
    "coregister": (COREGISTRATION,),
    "normalise_bold": (RESPONSE_MAP, STANDARD_MAP),
    "bold_models": ("group/hrf/task-{task}/amplitude/", "group/hrf/task-{task}/latency/"),
}
QUALITY = {
    "contrast_to_noise": Column(
        "segment", "contrast_to_noise", "Tissue contrast", "white less grey matter, over the noise", "low", 1
    ),
    "grey_match": Column(
        "normalise", "template_match", "Grey match", "grey matter's correlation with the template's", "low"
    ),
    "t1_match": Column("coregister", "agreement", "T1 match", "correlation of their fine detail", "low"),
}
UNNAMED = "*_displacement.nii.gz", "*_morph.nii.gz"
