"""Local jobs as forks of one process that has imported the libraries, which costs a small job more than its work.

Snakemake still plans, starts and awaits each job, and each is still a process of its own. Wherever this does not
apply, as in a conda environment, on macOS or with a Snakemake that has changed, a job is a new Python.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import forkserver
from multiprocessing.connection import wait
from typing import Any

from commissure.pipeline.environment import PRELOAD

# Starting a process also reads the exit status of any that has ended. If two threads read one, it counts as 255.
_REAPING = threading.Lock()


@contextmanager
def start_jobs_warm() -> Iterator[None]:
    if sys.platform == "linux" and os.environ.get(PRELOAD):  # macOS's libraries do not survive a fork
        with suppress(ImportError, AttributeError):
            from snakemake.script import PythonScript

            PythonScript.execute_script = _forking(PythonScript.execute_script)
            always = "commissure.pipeline.first_import", __name__, "snakemake.io"
            multiprocessing.set_forkserver_preload([*always, *os.environ[PRELOAD].split()])
    try:
        yield
    finally:
        with suppress(AttributeError):  # awaited, so that its jobs' time counts as this call's
            forkserver._forkserver._stop()  # type: ignore[attr-defined]


def _forking(cold: Any) -> Any:
    def execute_script(script: Any, name: str, *arguments: Any, **options: Any) -> None:
        elsewhere = (
            getattr(script, key, True)
            for key in ("conda_env", "container_img", "env_modules", "bench_record")
        )
        if any(elsewhere):
            return cold(script, name, *arguments, **options)
        job = multiprocessing.get_context("forkserver").Process(target=_run, args=[name])
        try:
            with _REAPING:
                job.start()
        except (OSError, EOFError):  # no socket can be made, as under a very long TMPDIR
            return cold(script, name, *arguments, **options)
        wait([job.sentinel])
        with _REAPING:
            job.join()
        if job.exitcode:
            raise subprocess.CalledProcessError(job.exitcode, name)

    return execute_script


def _run(script: str) -> None:
    threading.Thread(target=_end_with_snakemake, daemon=True).start()
    runpy.run_path(script, run_name="__main__")


def _end_with_snakemake() -> None:
    """The job of a killed call must not write on beside the next call."""
    if snakemake := multiprocessing.parent_process():
        snakemake.join()
        os._exit(1)
