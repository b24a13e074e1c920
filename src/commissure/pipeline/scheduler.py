"""The generic profile's submit and status commands, for PBS, SGE, LSF and SLURM.

Schedulers forget finished jobs, each in its own way. So a job leaves its exit status in a file, and the
scheduler is asked only whether the job is still there: one that is gone without that file was killed.
"""

import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from commissure.errors import InputError
from commissure.pipeline import outputs

_GRACE_S = 90  # for a shared file system to show the exit status
_SILENCE_S = 3600  # for a scheduler that gives no answer, as while it restarts
_PAUSE_S = 10
_UNREACHABLE = re.compile("unable to contact|cannot connect|connection refused|not responding", re.IGNORECASE)


@dataclass(frozen=True)
class Scheduler:
    """Command templates. `ended` matches what `query` prints of a job that is over, listed or forgotten."""

    submit: str
    query: str
    ended: str


SCHEDULERS = {
    "pbs": Scheduler(
        "qsub -V -N commissure -j oe -o {log} -l select=1:ncpus={threads}:mem={mem_mb}mb -l walltime={clock}",
        "qstat -f {id}",
        r"job_state = [CFX]\b|Unknown Job Id|Job has finished",
    ),
    "sge": Scheduler(
        "qsub -terse -V -cwd -S /bin/sh -N commissure -j y -o {log} -l h_vmem={vmem_mb}M -l h_rt={clock}",
        "qstat -j {id}",
        r"error reason|do not exist",
    ),
    "lsf": Scheduler(
        "bsub -J commissure -o {log} -n {threads} -M {mem_mb}MB -R rusage[mem={mem_mb}MB] -W {minutes}",
        "bjobs -noheader -o stat {id}",
        r"DONE|EXIT|not found",
    ),
    "slurm": Scheduler(
        "sbatch --parsable -J commissure -o {log} -c {threads} --mem {mem_mb}M -t {minutes}",
        "squeue -h -o %T -j {id}",
        r"\A\s*\Z|COMPLETED|FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|Invalid job id",
    ),
}


def chosen_scheduler() -> Scheduler:
    name = os.environ.get("COMMISSURE_SCHEDULER", "").casefold()
    if name not in SCHEDULERS:
        raise InputError(
            f"The generic profile needs COMMISSURE_SCHEDULER set to one of {', '.join(SCHEDULERS)}."
        )
    return SCHEDULERS[name]


def submit(threads: str, mem_mb: str, runtime: str, jobscript: str) -> str:
    """Submit a job from the output folder, and give the id that `status` takes."""
    Path(outputs.CLUSTER_LOGS).mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="job", dir=outputs.CLUSTER_LOGS)).absolute()
    wrapper, partial, exit_file = (shlex.quote(str(folder / name)) for name in ("job.sh", "partial", "exit"))
    script = f"#!/bin/sh\n/bin/sh {shlex.quote(jobscript)}\necho $? > {partial} && mv {partial} {exit_file}\n"
    (folder / "job.sh").write_text(script)
    (folder / "job.sh").chmod(0o755)
    minutes, memory = math.ceil(float(runtime)), math.ceil(float(mem_mb))
    fields = {"log": folder / "log", "threads": threads, "minutes": minutes, "mem_mb": memory}
    # SGE limits address space, of which the libraries map far more than they use.
    fields |= {"clock": f"{minutes // 60}:{minutes % 60:02}:00", "vmem_mb": memory + 3000}
    scheduler = chosen_scheduler()
    template = os.environ.get("COMMISSURE_SUBMIT", scheduler.submit)
    template += " " + os.environ.get("COMMISSURE_SUBMIT_OPTIONS", "")
    command = [word.format(**fields) for word in shlex.split(template)]
    # bsub takes a command line for a shell, and the others a file.
    command.append(wrapper if scheduler is SCHEDULERS["lsf"] else str(folder / "job.sh"))
    printed = _submitted(command)
    if not (job := re.search(r"(?:^|<)(\d[\w.\-]*)", printed, re.MULTILINE)):
        raise InputError(f"{command[0]} gave no job id, but: {printed}")
    return f"{job[1]}@{folder.name}"


def status(ticket: str) -> str:
    """`running`, `success` or `failed`."""
    job, _, name = ticket.partition("@")
    folder, scheduler = Path(outputs.CLUSTER_LOGS, name), chosen_scheduler()
    if (folder / "exit").exists():
        return "success" if (folder / "exit").read_text().strip() == "0" else "failed"
    asked = subprocess.run(
        scheduler.query.format(id=job).split(), capture_output=True, text=True, check=False
    )
    ended = re.search(scheduler.ended, asked.stdout + asked.stderr) and (
        asked.stdout or asked.stderr or not asked.returncode
    )
    state, patience = ("gone", _GRACE_S) if ended else ("silent", _SILENCE_S) if asked.returncode else ("", 0)
    for other in {"gone", "silent"} - {state}:
        (folder / other).unlink(missing_ok=True)
    if state and not (folder / state).exists():
        (folder / state).write_text(str(time.time()))
    elif state and time.time() - float((folder / state).read_text()) > patience:
        return "failed"
    return "running"


def _submitted(command: list[str]) -> str:
    """What the submit command prints. A scheduler that cannot be reached is asked again."""
    deadline = time.monotonic() + _SILENCE_S
    while (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        if not _UNREACHABLE.search(done.stderr) or time.monotonic() > deadline:
            raise InputError(f"{command[0]} refused the job: {done.stderr.strip()}")
        time.sleep(_PAUSE_S)
    return done.stdout


if __name__ == "__main__":
    try:
        print(submit(*sys.argv[2:]) if sys.argv[1] == "submit" else status(sys.argv[2]))
    except (InputError, OSError) as error:
        raise SystemExit(f"Error: {error}") from None
