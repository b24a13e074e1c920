"""Brain asymmetry, haemodynamic responses and shape analysis from MRI scans."""

import gc
import os
from pathlib import Path

__version__ = "0.1.0"

_PACKAGE = Path(__file__).resolve().parent
SNAKEFILE = (_PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]) / "Snakefile"
"""For `--snakefile` and `module`: inside an installed wheel, or at the top of a checkout."""

# Set for jobs and for Snakemake, whose imports the garbage collector would otherwise slow by a third.
if "COMMISSURE_JOB" in os.environ:
    gc.set_threshold(100_000)
