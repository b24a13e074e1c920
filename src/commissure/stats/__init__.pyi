from .design import Design as Design
from .design import build_design as build_design
from .linear import fit_linear as fit_linear
from .multiplicity import adjust_p as adjust_p
from .pca import principal_components as principal_components
from .permutation import permutation_test as permutation_test
from .ranks import mann_whitney as mann_whitney
from .tidy import model_table as model_table
