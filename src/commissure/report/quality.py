"""The study's scans side by side: their quality measures, and the order in which to look at them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any, Literal

from commissure.io.atomic import PathLike
from commissure.io.receipts import Receipt
from commissure.io.rows import write_rows
from commissure.io.status import Outcome, scan_name
from commissure.report.sections import Block

UNUSUAL = 3.5
"""Robust standard deviations from the study's median."""

_FEWEST_TO_COMPARE = 10
_URGENCY = {"failed": 0, "flagged": 1, "ok": 2, "skipped": 3}


@dataclass(frozen=True)
class Column:
    """A measure of a stage's receipts. A result has no `worse` side, so that it casts no doubt on a scan."""

    stage: str
    measure: str
    title: str
    meaning: str
    worse: Literal["low", "high", "either", ""]
    decimals: int = 2


COLUMNS = {
    "brain_ml": Column("extract_brain", "brain_ml", "Brain (ml)", "the mask's volume", "either", 0),
    "template_match": Column(
        "extract_brain", "template_match", "Brain match", "correlation with the template", "low"
    ),
    "edge_contrast": Column(
        "extract_brain", "edge_contrast", "Mask edge", "the fall in intensity across it", "low"
    ),
    "symmetry": Column(
        "register", "symmetry", "Symmetry", "the midplane's lead over planes beside it", "low"
    ),
    "ac_match": Column("register", "ac_match", "AC match", "correlation with the model's AC", "low"),
    "pc_match": Column("register", "pc_match", "PC match", "correlation with the model's PC", "low"),
    "acpc_mm": Column("register", "acpc_mm", "AC-PC (mm)", "their distance", "either", 1),
    "torque_flat": Column("slice_volumes", "torque_flat", "Torque", "the score by the flat midplane", "", 3),
    "contrast_to_noise": Column(
        "segment", "contrast_to_noise", "Tissue contrast", "white less grey matter, over the noise", "low", 1
    ),
    "grey_match": Column(
        "normalise", "template_match", "Grey match", "grey matter's correlation with the template's", "low"
    ),
    "callosum_mm2": Column(
        "trace_callosum", "area_mm2", "Callosum (mm²)", "its midsagittal area", "either", 0
    ),
    "mean_displacement_mm": Column(
        "realign", "mean_displacement", "Mean motion (mm)", "framewise displacement", "high"
    ),
    "largest_displacement_mm": Column(
        "realign", "largest_displacement", "Largest motion (mm)", "its greatest value", "high"
    ),
    "t1_match": Column("coregister", "agreement", "T1 match", "correlation of their fine detail", "low"),
    "active_voxels": Column("fit_em", "active_voxels", "Active voxels", "those that respond", "", 0),
    "amplitude_percent": Column("fit_em", "amplitude", "Amplitude (%)", "of their mean response", ""),
    "latency_s": Column("fit_em", "latency", "Latency (s)", "its centre after the onset", "", 1),
}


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


def compare_scans(found: Iterable[Outcome], receipts: Iterable[Receipt]) -> list[Scan]:
    """Failed inputs first, then flagged ones, then the rest from the most unusual, and last the skipped."""
    history = defaultdict(list)
    for receipt in receipts:
        if receipt.item and receipt.usable:
            history[receipt.item.name].append(receipt)
    scans = [_scan(outcome, history[outcome.item.name]) for outcome in found]
    for name, column in COLUMNS.items():
        measured = [scan for scan in scans if name in scan.values]
        if column.worse and len(measured) >= _FEWEST_TO_COMPARE:
            middle = median(scan.values[name] for scan in measured)
            spread = 1.4826 * median(abs(scan.values[name] - middle) for scan in measured)
            for scan in measured if spread else ():
                distance = (scan.values[name] - middle) / spread
                scan.oddness[name] = {"low": -distance, "high": distance}.get(column.worse, abs(distance))
    return sorted(scans, key=lambda scan: (_URGENCY[scan.outcome.status], -max([0, *scan.oddness.values()])))


def measured_columns(scans: Sequence[Scan]) -> dict[str, Column]:
    return {name: column for name, column in COLUMNS.items() if any(name in scan.values for scan in scans)}


def write_quality(scans: Sequence[Scan], path: PathLike) -> None:
    names = list(measured_columns(scans))
    rows = [
        (scan.outcome.item.participant_id, scan.name, scan.outcome.status, *map(scan.values.get, names))
        for scan in scans
    ]
    write_rows(("participant_id", "scan", "status", *names), rows, path)


def _scan(outcome: Outcome, receipts: list[Receipt]) -> Scan:
    scan, measures = Scan(outcome), {receipt.stage: _flat(receipt.measures) for receipt in receipts}
    for name, column in COLUMNS.items():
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
