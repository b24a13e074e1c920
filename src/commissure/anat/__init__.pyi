from .asymmetry import slice_volumes as slice_volumes
from .asymmetry import torque_score as torque_score
from .curved import fit_midplane as fit_midplane
from .extraction import extract_brain as extract_brain
from .posterior import sample_posterior as sample_posterior
from .registration import register as register
from .torque import torque_measures as torque_measures
