"""Results of the T1 branch."""

TEMPLATE = "work/prepare_template/template.npz"
TEMPLATE_MODEL = "work/prepare_template/commissures.npz"

MASK = "{folder}/{stem}_desc-brain_mask.nii.gz"
PARTIAL_MASK = "{folder}/{stem}_label-brain_probseg.nii.gz"
CORRECTED = "work/extract_brain/{stem}_corrected.nii.gz"
FRACTION = "work/extract_brain/{stem}_fraction.nii.gz"
BRAIN = "work/extract_brain/{stem}_brain.json"

REGISTRATION = "{folder}/{stem}_desc-acpc_registration.json"
TRANSFORM = "{folder}/{stem}_from-T1w_to-ACPC_mode-image_xfm.txt"
ALIGNED = "{folder}/{stem}_space-ACPC_T1w.nii.gz"
LANDMARKS = "{folder}/{stem}_desc-acpc_landmarks.{extension}"
POSTERIOR = "{folder}/{stem}_desc-acpc_posterior.tsv"
DRAWS = "{folder}/{stem}_desc-acpc_draws.tsv"

MIDPLANE = "{folder}/{stem}_desc-curved_midplane.tsv"
HEMISPHERES = "{folder}/{stem}_desc-hemispheres_dseg.nii.gz"

CURVE = "{folder}/{stem}_desc-{plane}_asymmetry.tsv"
MEASURES = "{folder}/{stem}_desc-torque_measures.json"

GROUP = "group/asymmetry"
SCANS = "group/asymmetry/scans.tsv"
SUBJECTS = "group/asymmetry/subjects.tsv"
MEASURE_MODELS = "group/asymmetry/models.tsv"
GROUP_TABLE = "group/asymmetry/{plane}/{name}.tsv"
GROUP_FIGURE = "group/asymmetry/{plane}/figures/{name}.svg"
