"""The study's scans side by side: their quality measures, and the order in which to look at them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from commissure.io.atomic import PathLike
from commissure.io.tables.rows import write_rows
from commissure.pipeline.catalogue import Column
from commissure.pipeline.receipts import Receipt
from commissure.pipeline.status import Outcome, scan_name
from commissure.report.sections import Block

UNUSUAL = 3.5
"""Robust standard deviations from the study's median."""

Columns = Mapping[str, Column]

_SD_PER_MAD = 1.4826  # in a normal distribution
_FEWEST_TO_COMPARE = 10
_URGENCY = {"failed": 0, "flagged": 1, "ok": 2, "skipped": 3}


@dataclass
class Scan:
    """`oddness` is each measure's distance from the study's median on its worse side, in robust SDs.

    `pictures` holds those for the gallery, by the title of their section.
    """

    outcome: Outcome
    values: dict[str, float] = field(default_factory=dict)
    oddness: dict[str, float] = field(default_factory=dict)
    pictures: dict[str, Block] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return scan_name(self.outcome.item)

    @property
    def unusual(self) -> list[str]:
        return [name for name, distance in self.oddness.items() if distance > UNUSUAL]


def compare_scans(found: Iterable[Outcome], receipts: Iterable[Receipt], columns: Columns) -> list[Scan]:
    """Failed inputs first, then flagged ones, then the rest from the most unusual, and last the skipped."""
    history = defaultdict(list)
    for receipt in receipts:
        if receipt.item and receipt.usable:
            history[receipt.item.name].append(receipt)
    scans = [_scan(outcome, history[outcome.item.name], columns) for outcome in found]
    for name, column in columns.items():
        measured = [scan for scan in scans if name in scan.values]
        if column.worse and len(measured) >= _FEWEST_TO_COMPARE:
            middle = median(scan.values[name] for scan in measured)
            spread = _SD_PER_MAD * median(abs(scan.values[name] - middle) for scan in measured)
            for scan in measured if spread else ():
                distance = (scan.values[name] - middle) / spread
                scan.oddness[name] = {"low": -distance, "high": distance}.get(column.worse, abs(distance))
    return sorted(scans, key=lambda scan: (_URGENCY[scan.outcome.status], -max([0, *scan.oddness.values()])))


def measured_columns(scans: Sequence[Scan], columns: Columns) -> dict[str, Column]:
    return {name: column for name, column in columns.items() if any(name in scan.values for scan in scans)}


def write_quality(scans: Sequence[Scan], columns: Columns, path: PathLike) -> None:
    names = list(measured_columns(scans, columns))
    rows = [
        (scan.outcome.item.participant_id, scan.name, scan.outcome.status, *map(scan.values.get, names))
        for scan in scans
    ]
    write_rows(("participant_id", "scan", "status", *names), rows, path)


def _scan(outcome: Outcome, receipts: list[Receipt], columns: Columns) -> Scan:
    scan, measures = Scan(outcome), {receipt.stage: _flat(receipt.measures) for receipt in receipts}
    for name, column in columns.items():
        if (value := measures.get(column.stage, {}).get(column.measure)) is not None:
            scan.values[name] = value
    for part in (part for receipt in receipts for part in receipt.sections):
        for block in part["blocks"]:
            if block.get("gallery"):
                scan.pictures[part["title"]] = block
    return scan


def _flat(measures: Mapping[str, Any]) -> dict[str, Any]:
    """With the entries of those measures that are mappings themselves."""
    inner = (part for part in measures.values() if isinstance(part, dict))
    return {name: value for part in (*inner, measures) for name, value in part.items()}
