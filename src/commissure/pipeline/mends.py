"""Two faults of Snakemake that would stall a study. Each mend does nothing where its part has changed."""

import sys
import threading
from contextlib import suppress
from typing import Any


def outlast_silence() -> None:
    """Snakemake's SLURM plugin forgets its jobs when a status query fails, and then waits for them for ever.

    An answer that lists no job makes it keep them all, and ask again.
    """
    plugin: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    if query := getattr(plugin, "query_job_status", None):

        async def patient(*arguments: Any, **options: Any) -> Any:
            answer = await query(*arguments, **options)
            return ({}, 0.0) if answer == (None, None) else answer

        plugin.query_job_status = patient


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
