"""`python -m snakemake`, with jobs that start warm, a lazier garbage collector, and no last sweep at exit."""

import atexit
import gc

if __name__ == "__main__":
    atexit.register(gc.freeze)

    from commissure.pipeline.warm import start_jobs_warm

    with start_jobs_warm():
        from snakemake.cli import main

        main()
