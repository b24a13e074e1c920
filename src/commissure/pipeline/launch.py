"""Turning a plan into a Snakemake call."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platformdirs import AppDirs

from commissure import SNAKEFILE
from commissure.errors import InputError, did_you_mean
from commissure.io.atomic import write_text
from commissure.pipeline.catalogue import Catalogue
from commissure.pipeline.environment import LISTED, PLAIN, PRELOAD, job_environment
from commissure.pipeline.folder import locked, make_ready
from commissure.pipeline.plan import Plan, call_file, save_plan
from commissure.pipeline.scheduler import chosen_scheduler

_PRCTL, _SET_PARENT_DEATH_SIGNAL = getattr(ctypes.CDLL(None), "prctl", None), 1  # Linux only
_STEPS = re.compile(r"(\d+) of (\d+) steps|^total +(\d+)$")
_SHOWN_LINES = 40
_CANCELLING_S = 10
_WEIGHED_JOBS = 8  # beyond one for each core

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Launch:
    """How to run a plan, as opposed to what to compute."""

    cores: int | None = None
    profile: str | None = None
    until: Sequence[str] = ()
    rerun: Sequence[str] = ()
    dry_run: bool = False
    extra: Sequence[str] = ()


def stages() -> list[str]:
    """The names of the rules."""
    files = sorted((SNAKEFILE.parent / "workflow/rules").glob("*.smk"))
    return [
        name for file in files for name in re.findall(r"^rule (\w+):", file.read_text("utf-8"), re.MULTILINE)
    ]


def launch(plan: Plan, catalogue: Catalogue, how: Launch, progress: Progress | None) -> tuple[int, str]:
    """Run Snakemake, and give its exit status and last lines. Without `progress` it prints for itself."""
    for stage in (*how.until, *how.rerun):
        if stage not in (*stages(), *(f"measure_{name}" for name in plan.settings.group.measures)):
            raise InputError(f"There is no stage '{stage}'.{did_you_mean(stage, stages())}")
    profiles(how.profile)
    output = plan.settings.output_dir
    assert output
    os.environ.setdefault(PRELOAD, " ".join(catalogue.inputs[kind].preload for kind in plan.kinds))
    if how.dry_run or {"-n", "--dry-run", "--dryrun"} & set(how.extra):
        with tempfile.TemporaryDirectory() as scratch:
            return _call(plan, how, Path(scratch), None)
    with locked(output, shared=plan.shares_output):
        make_ready(output, catalogue, plan.kinds)
        if plan.shares_output and "T1w" in plan.kinds:
            with locked(output, "template", wait=True):  # the one job that array jobs share
                ending = _call(plan, Launch(cores=1, until=["prepare_template"]), output, lambda *_: None)
            if ending[0]:
                return ending
        return _call(plan, how, output, progress)


def profiles(name: str | None) -> list[str]:
    """Snakemake profiles, later ones winning: ours under the site's, so that its account and partition hold."""
    if name is None:
        return []
    ours = SNAKEFILE.parent / "workflow/profiles" / name
    folders = AppDirs("snakemake", "snakemake")  # where Snakemake looks for a profile by name
    named = [Path(parent, name) for parent in (folders.site_config_dir, folders.user_config_dir, ".")]
    found = list(dict.fromkeys(str(path.resolve()) for path in named if path.exists()))
    if name.isalpha() and ours.is_dir():
        if name == "generic":
            chosen_scheduler()
        found = [path for path in found if any(Path(path).glob("*.yaml"))]
        return [str(ours), *filter(None, [os.environ.get("SNAKEMAKE_PROFILE")]), *found]
    if not found:
        raise InputError(f"There is no profile '{name}'.{did_you_mean(name, ['slurm', 'generic'])}")
    return found[-1:]


def _command(how: Launch, directory: Path, config: Path) -> list[str]:
    command = [sys.executable, "-m", "commissure.pipeline.engine", "--snakefile", str(SNAKEFILE)]
    command += ["--directory", str(directory), "--configfile", str(config), "--replace-workflow-config"]
    command += ["--nolock", "--rerun-incomplete", "--keep-going", "--scheduler", "greedy"]
    if not how.profile:  # or else it weighs every waiting job whenever one ends
        command += ["--scheduler-subsample", str(_WEIGHED_JOBS + (how.cores or os.cpu_count() or 1))]
    for profile in profiles(how.profile):
        command += ["--profile", profile]
    if how.cores or not profiles(how.profile):
        command += ["--cores", str(how.cores or "all")]
    for flag, names in ("--until", how.until), ("--forcerun", how.rerun):
        command += [flag, *names] if names else []
    if not how.profile and not any(word.startswith("--profile") for word in how.extra):
        command += ["--profile", "none"]  # a site's SNAKEMAKE_PROFILE applies only with --profile
    if how.dry_run:
        command += ["--dry-run", *([] if how.extra else ["--quiet", "rules", "host"])]
    return [*command, *how.extra]


def _call(plan: Plan, how: Launch, folder: Path, progress: Progress | None) -> tuple[int, str]:
    """`folder` takes the call's own files: the output, or a scratch folder for a dry run."""
    output = plan.settings.output_dir
    assert output
    listing, config = (
        folder / call_file(plan.settings, part).relative_to(output) for part in ("plan", "settings")
    )
    save_plan(plan, listing)
    write_text(plan.settings.model_dump_json(indent=2), config)
    environment = os.environ | job_environment(folder, on_cluster=how.profile is not None)
    environment |= {LISTED: str(listing), PLAIN: "" if how.profile or how.extra else "1"}
    command = _command(how, output if output.exists() else folder, config)
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} if progress else {}
    last_lines: deque[str] = deque(maxlen=_SHOWN_LINES)
    with (
        subprocess.Popen(
            command, env=environment, preexec_fn=_end_with_parent, text=True, errors="replace", **pipes
        ) as process,
        _passing_interrupts(process),
    ):
        started = False
        for line in process.stdout or ():
            last_lines.append(line)
            if progress and (steps := _STEPS.search(line.strip())) and (steps[1] or not started):
                started = True
                progress(int(steps[1] or 0), int(steps[2] or steps[3]))
        return process.wait(), "".join(last_lines)


@contextmanager
def _passing_interrupts(process: subprocess.Popen[str]) -> Iterator[None]:
    """Outlive Ctrl-C, so that Snakemake has the time to cancel its jobs.

    A terminal interrupts Snakemake too, and a second interrupt would cut its cancelling short. So the signal
    is passed on only if Snakemake is still there some time later.
    """
    later = threading.Timer(_CANCELLING_S, process.send_signal, [signal.SIGINT])

    def interrupted(*_: object) -> None:
        if later.ident is None:
            print("Stopping, and cancelling the jobs.", file=sys.stderr)
            later.start()

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield
    finally:
        later.cancel()
        signal.signal(signal.SIGINT, before)


def _end_with_parent() -> None:
    """Snakemake must not outlive a killed command, whose lock is then gone."""
    if _PRCTL:
        _PRCTL(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
