"""Preloaded into jobs, this logs the CPU seconds of each one's own work: reading, computing, writing, drawing."""

import time
from collections.abc import Callable
from functools import wraps

from commissure.pipeline import job

_run = job.run


def _timed_run(work: Callable[[job.Job], None]) -> None:
    @wraps(work)
    def timed(this: job.Job) -> None:
        start = time.process_time()
        work(this)
        print(f"worked {time.process_time() - start}")

    _run(timed)


job.run = _timed_run
