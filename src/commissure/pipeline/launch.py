"""Turning a plan into a Snakemake call."""

import ctypes
import fcntl
import os
import re
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from platformdirs import AppDirs

from commissure.errors import InputError, did_you_mean
from commissure.io import outputs
from commissure.io.atomic import write_text
from commissure.pipeline.environment import LISTED, job_environment, workflow_folder
from commissure.pipeline.plan import Plan, call_file, save_plan
from commissure.pipeline.scheduler import chosen_scheduler

_PRCTL, _SET_PARENT_DEATH_SIGNAL = getattr(ctypes.CDLL(None), "prctl", None), 1  # Linux only
_STEPS = re.compile(r"(\d+) of (\d+) steps|^total +(\d+)$")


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
    files = sorted((workflow_folder() / "workflow/rules").glob("*.smk"))
    return [
        name for file in files for name in re.findall(r"^rule (\w+):", file.read_text("utf-8"), re.MULTILINE)
    ]


def launch(plan: Plan, how: Launch, progress: Callable[[int, int], None] | None) -> tuple[int, str]:
    """Run Snakemake, and give its exit status and last lines. Without `progress` it prints for itself."""
    for stage in (*how.until, *how.rerun):
        if stage not in (*stages(), *(f"measure_{name}" for name in plan.settings.group.measures)):
            raise InputError(f"There is no stage '{stage}'.{did_you_mean(stage, stages())}")
    profiles(how.profile)
    settings, output = plan.settings, plan.settings.output_dir
    assert output
    save_plan(plan)
    write_text(settings.model_dump_json(indent=2), call_file(settings, "settings"))
    environment = os.environ | job_environment(output, on_cluster=how.profile is not None) | {LISTED: "1"}
    if how.dry_run:
        return _call(_command(plan, how), environment, None)
    side_by_side = settings.level == "participant" and bool(settings.participant_label)
    with _lock(output, "study", shared=side_by_side, wait=False):
        if side_by_side and any(item.kind == "T1w" and item.status == "ok" for item in plan.chosen):
            with _lock(output, "template", shared=False, wait=True):  # the one job that array jobs share
                only_template = Launch(cores=1, until=["prepare_template"])
                status, last_lines = _call(
                    _command(plan, only_template), environment, lambda done, total: None
                )
            if status:
                return status, last_lines
        return _call(_command(plan, how), environment, progress)


def profiles(name: str | None) -> list[str]:
    """Snakemake profiles, later ones winning: ours under the site's, so that its account and partition hold."""
    if name is None:
        return []
    ours = workflow_folder() / "workflow/profiles" / name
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


def _command(plan: Plan, how: Launch) -> list[str]:
    folder = workflow_folder()
    command = [sys.executable, "-m", "commissure.pipeline.engine", "--snakefile", str(folder / "Snakefile")]
    command += ["--directory", str(plan.settings.output_dir)]
    command += ["--configfile", str(call_file(plan.settings, "settings")), "--replace-workflow-config"]
    # Snakemake's own lock outlives a killed call; ours does not.
    command += ["--nolock", "--rerun-incomplete", "--keep-going", "--scheduler", "greedy"]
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


def _call(
    command: list[str], environment: dict[str, str], progress: Callable[[int, int], None] | None
) -> tuple[int, str]:
    if progress is None:
        return subprocess.run(
            command, env=environment, preexec_fn=_end_with_parent, check=False
        ).returncode, ""
    last_lines: deque[str] = deque(maxlen=40)
    with subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=_end_with_parent,
        text=True,
        errors="replace",
    ) as process:
        assert process.stdout
        started = False
        for line in process.stdout:
            last_lines.append(line)
            if (steps := _STEPS.search(line.strip())) and (steps[1] or not started):
                started = True
                progress(int(steps[1] or 0), int(steps[2] or steps[3]))
    return process.returncode, "".join(last_lines)


def _end_with_parent() -> None:
    """Snakemake must not outlive a killed command, whose lock is then gone."""
    if _PRCTL:
        _PRCTL(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))


@contextmanager
def _lock(output: Path, name: str, *, shared: bool, wait: bool) -> Iterator[None]:
    path = output / outputs.LOCK.format(name=name)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+") as file:
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            raise InputError(
                f"Another call is at work in {output}. Wait for it to end, or stop it."
            ) from None
        except OSError:  # some cluster file systems have no locks
            pass
        yield
