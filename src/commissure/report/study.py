"""The study's page: the findings, the scans to check, and the means to leave some out."""

import hashlib
import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from commissure.io.atomic import PathLike
from commissure.pipeline import outputs
from commissure.pipeline.receipts import Receipt
from commissure.report.pages import render
from commissure.report.quality import UNUSUAL, Columns, Scan, measured_columns

_KINDS = {"T1w": "T1 scans", "bold": "BOLD runs"}


def write_study_page(
    scans: Sequence[Scan],
    columns: Columns,
    receipts: Sequence[Receipt],
    excluded: Mapping[str, str],
    settings: Mapping[str, Any],
    versions: Mapping[str, str],
    path: PathLike,
) -> None:
    """`excluded` gives the user's reasons by scan, also for the subjects outside this call."""
    group = [receipt for receipt in receipts if receipt.item is None]
    tables = {
        title: [one for one in scans if one.outcome.item.kind == kind] for kind, title in _KINDS.items()
    }
    galleries = defaultdict(list)
    for scan in (scan for rows in tables.values() for scan in rows):
        for title in scan.pictures:
            galleries[title].append(scan)
    folders = ascii([settings["input_dir"], settings["output_dir"]])
    render(
        "study.html",
        path,
        "Commissure report",
        [part for receipt in group for part in receipt.sections],
        described=[part for receipt in receipts for part in receipt.sections],
        tables=[(title, rows, measured_columns(rows, columns)) for title, rows in tables.items() if rows],
        people=len({scan.outcome.item.participant_id for scan in scans}),
        galleries=galleries,
        counts=Counter("excluded" if scan.name in excluded else scan.outcome.status for scan in scans),
        remarks=[(receipt.stage, reason) for receipt in group for reason in receipt.reasons],
        corrected=[
            f"{receipt.source.stem} ({role})"
            for receipt in receipts
            for role in receipt.measures.get("corrected", [])
        ],
        held_out=list(dict.fromkeys(receipt.source.stem for receipt in receipts if receipt.held_out)),
        excluded=excluded,
        study=hashlib.sha256(folders.encode()).hexdigest()[:16],
        command=_command(settings),
        dataset=Path(settings["input_dir"]).name,
        provenance={**versions, **settings},
        unusual=UNUSUAL,
    )


def _command(settings: Mapping[str, Any]) -> str:
    """The same call with the saved list. It runs in the page's folder, wherever that has been moved."""
    source, output = Path(settings["input_dir"]), Path(settings["output_dir"])
    source = source.relative_to(output) if source.is_relative_to(output) else source
    words = ["commissure", "run", f"./{source}" if not source.is_absolute() else str(source), "."]
    words += ["--config", outputs.SETTINGS, "--set", f"exclude_file={outputs.EXCLUSIONS}"]
    # The list takes over the scans that the setting names, or they could not be unmarked.
    return shlex.join(words + ["--set", "exclude="] * bool(settings["exclude"]))
