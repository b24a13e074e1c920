from .protocol import first_pass as first_pass
from .protocol import second_pass as second_pass
from .smoothing import smooth_grey as smooth_grey
from .tissues import Tissues as Tissues
