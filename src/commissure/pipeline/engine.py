"""`python -m snakemake`, with jobs that start warm, a lazier garbage collector, and no last sweep at exit."""

import atexit
import gc
import os
import pkgutil
import signal
import sys
from types import ModuleType
from typing import Any, cast

from commissure.pipeline.environment import PLAIN


def _leave_out_the_unused() -> None:
    """Snakemake imports these wherever they are installed, and SLURM's plugin then waits for its controller."""
    installed = pkgutil.iter_modules

    def without_executors(*arguments: Any, **options: Any) -> Any:
        found = installed(*arguments, **options)
        return (one for one in found if not one.name.startswith("snakemake_executor_plugin_"))

    pkgutil.iter_modules = without_executors
    sys.modules.update(cast(Any, {"pandas": None, "numpy": None, "nbformat": ModuleType("nbformat")}))


if __name__ == "__main__":
    atexit.register(gc.freeze)
    # A script's background job is born ignoring interrupts, and would never cancel its cluster jobs.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if os.environ.get(PLAIN):
        _leave_out_the_unused()

    from commissure.pipeline.warm import start_jobs_warm

    with start_jobs_warm():
        from snakemake.cli import main

        main()
