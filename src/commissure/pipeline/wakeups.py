"""Keeping Snakemake's scheduler asleep while it has nothing to do."""

import threading
from contextlib import suppress
from typing import Any


def wake_by_one_timer() -> None:
    """Each time it wakes, the scheduler sets a timer to wake again, and each job that ends wakes it once more.

    So the timers multiply, until after some hundred jobs they take a whole core. One at a time is enough.
    """
    with suppress(ImportError):
        from snakemake.scheduling.job_scheduler import JobScheduler

        if hasattr(JobScheduler, "_schedule_reevalutation"):
            JobScheduler._schedule_reevalutation = _wake_later


def _wake_later(scheduler: Any, seconds: float) -> None:
    def wake() -> None:
        scheduler.is_timed = False
        scheduler._open_jobs.release()

    if not getattr(scheduler, "is_timed", False):
        scheduler.is_timed = True
        timer = threading.Timer(seconds, wake)
        timer.daemon = True
        timer.start()
