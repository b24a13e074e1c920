"""`python -m snakemake`, under the package's lazier garbage collector, and without its last sweep at exit."""

import atexit
import gc

if __name__ == "__main__":
    atexit.register(gc.freeze)

    from snakemake.cli import main

    main()
