"""Brain asymmetry, haemodynamic responses and shape analysis from MRI scans."""

import gc
import os

__version__ = "0.1.0"

# Set for jobs and for Snakemake, whose imports the garbage collector would otherwise slow by a third.
if "COMMISSURE_JOB" in os.environ:
    gc.set_threshold(100_000)
