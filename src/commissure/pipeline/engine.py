"""`python -m snakemake`, with jobs that start warm, a lazier garbage collector, and no last sweep at exit."""

import atexit
import gc
import signal

if __name__ == "__main__":
    atexit.register(gc.freeze)
    # A script's background job is born ignoring interrupts, and would never cancel its cluster jobs.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    from commissure.pipeline.warm import start_jobs_warm

    with start_jobs_warm():
        from snakemake.cli import main

        main()
