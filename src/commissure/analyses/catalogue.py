"""Which analyses there are. Every job reads the Snakefile and so this, which must import nothing slow."""

from commissure.analyses.asymmetry import outputs as asymmetry
from commissure.analyses.callosum import outputs as callosum
from commissure.analyses.hrf import inputs as runs
from commissure.analyses.hrf import outputs as hrf
from commissure.analyses.models import outputs as models
from commissure.analyses.models.inputs import vet_covariates
from commissure.analyses.surface import outputs as surface
from commissure.analyses.t1 import inputs as scans
from commissure.analyses.t1 import outputs as t1
from commissure.analyses.vbm import outputs as vbm
from commissure.analyses.voxels import outputs as voxels
from commissure.pipeline.catalogue import Catalogue, Inputs

CATALOGUE = Catalogue(
    takes={
        "asymmetry": "T1w",
        "vbm": "T1w",
        "voxels": "T1w",
        "surface": "T1w",
        "callosum": "T1w",
        "hrf": "bold",
    },
    by_default=("asymmetry", "hrf"),
    inputs={
        "T1w": Inputs(scans.select, scans.check, "commissure.analyses.t1.preload"),
        "bold": Inputs(runs.select, runs.check, "commissure.analyses.hrf.preload"),
    },
    helping=runs.helping_scans,
    own_files=scans.own_files,
    covariates=vet_covariates,
    results={
        "T1w": t1.RESULTS
        | asymmetry.RESULTS
        | vbm.RESULTS
        | voxels.RESULTS
        | surface.RESULTS
        | callosum.RESULTS
        | models.RESULTS,
        "bold": hrf.RESULTS | vbm.RUN_RESULTS,
        "set": hrf.SET_RESULTS,
    },
    quality=t1.QUALITY | asymmetry.QUALITY | vbm.QUALITY | callosum.QUALITY | hrf.QUALITY,
    sidecars={"T1w": t1.SIDECARS | asymmetry.SIDECARS, "bold": {}},
    disposable=(t1.CORRECTED, t1.FRACTION, hrf.REALIGNED, hrf.PREPARED, hrf.FITTED, hrf.COMBINED),
    unnamed_in_bids=t1.UNNAMED
    + asymmetry.UNNAMED
    + vbm.UNNAMED
    + surface.UNNAMED
    + callosum.UNNAMED
    + hrf.UNNAMED,
)
