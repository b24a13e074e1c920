import threading
from types import SimpleNamespace

from snakemake.scheduling.job_scheduler import JobScheduler

from commissure.pipeline.mends import wake_by_one_timer


def test_many_wakings_set_one_timer_and_it_can_be_set_again():
    assert hasattr(JobScheduler, "_schedule_reevalutation"), (
        "see whether this Snakemake still needs the change"
    )
    wake_by_one_timer()
    scheduler, before = SimpleNamespace(_open_jobs=threading.Semaphore(0)), threading.active_count()
    for _ in range(2):
        JobScheduler._schedule_reevalutation(scheduler, 0)
        assert scheduler._open_jobs.acquire(timeout=60)
    for _ in range(50):
        JobScheduler._schedule_reevalutation(scheduler, 600)
    assert threading.active_count() <= before + 3  # the two that fired may not have ended yet
