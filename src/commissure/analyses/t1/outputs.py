"""The names of a T1 scan's mask and pose."""

from commissure.pipeline.catalogue import Column
from commissure.pipeline.outputs import OWN, WORK

TEMPLATE = WORK + "/prepare_template/template.npz"
TEMPLATE_MODEL = WORK + "/prepare_template/commissures.npz"
TEMPLATE_PARTS = WORK + "/prepare_template/parts.nii.gz"

CONVERTED = "sourcedata/{stem}_T1w.nii.gz"  # from DICOM

MASK = OWN + "desc-brain_mask.nii.gz"
PARTIAL_MASK = OWN + "label-brain_probseg.nii.gz"
CORRECTED = WORK + "/extract_brain/{stem}_corrected.nii.gz"
FRACTION = WORK + "/extract_brain/{stem}_fraction.nii.gz"
BRAIN = WORK + "/extract_brain/{stem}_brain.json"

REGISTRATION = OWN + "desc-acpc_registration.json"
TRANSFORM = OWN + "from-T1w_to-ACPC_mode-image_xfm.txt"
ALIGNED = OWN + "space-ACPC_T1w.nii.gz"
LANDMARKS = OWN + "desc-acpc_landmarks.{extension}"
EDITOR = "{participant_id}/figures/{stem}_desc-landmarks_T1w.html"  # of doubtful scans only
POSTERIOR = OWN + "desc-acpc_posterior.tsv"
DRAWS = OWN + "desc-acpc_draws.tsv"

RESULTS = {
    "prepare_template": (TEMPLATE, TEMPLATE_MODEL, TEMPLATE_PARTS),
    "convert_dicom": (CONVERTED,),
    "extract_brain": (MASK, PARTIAL_MASK, CORRECTED, FRACTION, BRAIN),
    "register": (REGISTRATION, TRANSFORM, ALIGNED, LANDMARKS, EDITOR, POSTERIOR, DRAWS),
}
QUALITY = {
    "brain_ml": Column("extract_brain", "brain_ml", "Brain (ml)", "the mask's volume", "either", 0),
    "template_match": Column(
        "extract_brain", "template_match", "Brain match", "correlation with the template", "low"
    ),
    "edge_contrast": Column(
        "extract_brain", "edge_contrast", "Mask edge", "the fall in intensity across it", "low"
    ),
    "symmetry": Column(
        "register", "symmetry", "Symmetry", "the midplane's lead over planes beside it", "low"
    ),
    "ac_match": Column("register", "ac_match", "AC match", "correlation with the model's AC", "low"),
    "pc_match": Column("register", "pc_match", "PC match", "correlation with the model's PC", "low"),
    "acpc_mm": Column("register", "acpc_mm", "AC-PC (mm)", "their distance", "either", 1),
}
SIDECARS = {"space-ACPC_T1w.json": '{"SkullStripped": false, "SpatialReference": "orig"}\n'}
UNNAMED = "*_registration.json", "*_xfm.*", "*_landmarks.*", "*_posterior.tsv", "*_draws.tsv"
