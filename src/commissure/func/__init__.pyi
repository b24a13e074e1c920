from .activation import detect_activation as detect_activation
from .design import Trials as Trials
from .fitting import fit_response as fit_response
from .realignment import realign as realign
from .run import prepare_run as prepare_run
from .timing import Acquisition as Acquisition
