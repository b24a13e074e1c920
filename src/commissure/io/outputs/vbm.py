"""The results of voxel-based morphometry, and of BOLD runs in its template's space."""

_OWN = "{folder}/{stem}_"

# segment; {tissue} is GM, WM or CSF
PROBSEG = _OWN + "label-{tissue}_probseg.nii.gz"
FIRST_NATIVE = "work/segment/{stem}_native.nii.gz"
FIRST_NORMALISED = "work/segment/{stem}_normalised.nii.gz"

# normalise
TRANSFORM = _OWN + "from-T1w_to-study_mode-image_xfm.nii.gz"
DISPLACEMENT = _OWN + "space-study_desc-shape_displacement.nii.gz"
NORMALISED = _OWN + "space-study_desc-normalised_morph.nii.gz"
JACOBIAN = _OWN + "space-study_desc-jacobian_morph.nii.gz"

# smooth_grey
SMOOTHED = _OWN + "space-study_desc-smoothed_morph.nii.gz"

# coregister and normalise_bold; {measure} is amplitude or latency
COREGISTRATION = _OWN + "from-boldref_to-T1w_mode-image_xfm.txt"
RESPONSE_MAP = _OWN + "space-study_desc-{measure}_statmap.nii.gz"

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
