"""`commissure run`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from commissure.analyses.catalogue import CATALOGUE
from commissure.cli.options import Analyses, Assignments, Config, Cores, Labels, Sessions, gather_settings
from commissure.cli.progress import showing_progress
from commissure.errors import InputError
from commissure.pipeline import outputs
from commissure.pipeline.folder import stored_format
from commissure.pipeline.launch import Launch, launch
from commissure.pipeline.plan import Plan, make_plan, vet_output
from commissure.pipeline.results import group_receipts, item_outcomes, refresh_status
from commissure.settings.study import Settings

SOME_INPUTS_FAILED = 3


def run(
    input_dir: Path,
    output_dir: Path,
    /,
    *level: Annotated[str, Parameter(allow_leading_hyphen=False)],
    participant_label: Labels = None,
    session_label: Sessions = None,
    analyses: Analyses = None,
    config: Config = None,
    assignments: Assignments = None,
    until: list[str] | None = None,
    rerun: list[str] | None = None,
    cores: Cores = None,
    profile: str | None = None,
    dry_run: bool = False,
) -> int:
    """Process a folder of scans, or bring its results up to date.

    Exit status: 0 done; 2 refused before any work; 3 done, but some inputs failed; 1 anything else.

    Parameters
    ----------
    input_dir
        A BIDS dataset, or a folder with one file or subfolder a subject.
    output_dir
        Where the results go.
    level
        `participant` or `group`; both when none is named. Arguments after `--` go to Snakemake.
    until
        Stop after this stage.
    rerun
        Redo this stage and what follows from it.
    profile
        `slurm`, `generic`, or a Snakemake profile of your own.
    dry_run
        List the jobs, and run none.
    """
    named, extra = (level[0], level[1:]) if level and not level[0].startswith("-") else (None, level)
    if named not in (None, "participant", "group"):
        raise InputError(f"The level is participant or group, not '{named}'. Join --analyses by commas.")
    settings = gather_settings(
        config,
        assignments,
        input_dir=input_dir,
        output_dir=output_dir,
        level=named,
        participant_label=participant_label and ",".join(participant_label),
        session_label=session_label and ",".join(session_label),
        analyses=analyses,
    )
    return run_study(settings, Launch(cores, profile, until or (), rerun or (), dry_run, extra))


def run_study(settings: Settings, how: Launch) -> int:
    """Run the workflow, say how it ended, and give the exit status."""
    output = vet_output(settings)
    plan = make_plan(settings, CATALOGUE)
    if how.dry_run or how.extra:
        status, last_lines = launch(plan, CATALOGUE, how, None)
    else:
        with showing_progress() as progress:
            status, last_lines = launch(plan, CATALOGUE, how, progress)
    if status:
        print(last_lines, end="", file=sys.stderr)
        print(f"Stopped short. The logs are in {output / 'logs'}; the same command resumes.", file=sys.stderr)
        return 1
    if how.dry_run:
        if stored_format(output) < outputs.FORMAT_VERSION:
            print(
                f"{output} has an earlier format. A real call upgrades it first, and keeps what is up to date."
            )
        return 0
    reported = not how.until and not plan.shares_output
    if not reported:
        refresh_status(plan)
    exit_status = _summarise(plan, reported)
    print(f"Report: {output / outputs.REPORT}" if reported else f"Status: {output / outputs.STATUS}")
    return exit_status


def _summarise(plan: Plan, reported: bool) -> int:
    found = item_outcomes(plan, plan.chosen)
    for outcome in found:
        if outcome.status in ("failed", "flagged"):
            print(f"{outcome.status}: {outcome.item.name}: {outcome.reason}")
    counts = Counter(outcome.status for outcome in found)
    print("Inputs: " + ", ".join(f"{count} {status}" for status, count in sorted(counts.items())))
    group = group_receipts(plan) if reported else []
    for receipt in group:
        for reason in receipt.reasons:
            print(f"{receipt.stage}: {reason}")
    if any(receipt.status == "failed" for receipt in group):
        return 1
    return SOME_INPUTS_FAILED if counts["failed"] else 0
