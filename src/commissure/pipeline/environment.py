"""The environment in which jobs run."""

import os
from pathlib import Path

from commissure.pipeline import outputs

LISTED = "COMMISSURE_LISTED"
"""The file of the plan, from the command line, which has listed the dataset and locked the output."""
PLAIN = "COMMISSURE_PLAIN"
"""Set where Snakemake runs the jobs on this machine, and has no arguments of the user's."""
PRELOAD = "COMMISSURE_PRELOAD"
"""The modules that local jobs find imported. If it is empty, each job is a new Python."""

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS",
)
# By these, glibc keeps a freed image's memory for the next. Otherwise each is fetched anew from the system.
_FREED_MEMORY = "MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"


def job_environment(output: Path, *, on_cluster: bool = False) -> dict[str, str]:
    """One thread a job, and caches in the output folder where the home folder cannot be counted on.

    Parallelism comes from running jobs side by side, which also keeps results equal on any number of cores.
    """
    environment = dict.fromkeys((*_THREAD_LIMITS, "COMMISSURE_JOB"), "1")
    environment |= dict.fromkeys(_FREED_MEMORY, str(2**27))
    home = os.environ.get("HOME", "")
    if on_cluster or not (Path(home).is_absolute() and Path(home).is_dir() and os.access(home, os.W_OK)):
        cache = output / outputs.CACHE  # Snakemake and Numba follow XDG_CACHE_HOME
        environment |= {"XDG_CACHE_HOME": str(cache), "MPLCONFIGDIR": str(cache / "matplotlib")}
    return environment
