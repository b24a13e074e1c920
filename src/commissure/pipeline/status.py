"""What became of each input: status.tsv."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from commissure.io.atomic import PathLike
from commissure.io.dataset.items import Item
from commissure.io.tables.rows import write_rows
from commissure.pipeline.receipts import Receipt, Status


@dataclass(frozen=True)
class Outcome:
    item: Item
    status: Status
    stage: str
    reason: str


def scan_name(item: Item) -> str:
    """What the report and the exclusion list call an input, such as "sub-01_ses-2_T1w"."""
    return f"{item.stem}_{item.kind}"


def outcomes(items: Iterable[Item], receipts: Iterable[Receipt]) -> list[Outcome]:
    """One outcome an input, from its receipts in the order of the stages."""
    history = defaultdict(list)
    for receipt in receipts:
        if item := receipt.item:
            for stem in receipt.members or [item.stem]:
                history[item.kind, stem].append(receipt)
    return [_outcome(item, history[item.kind, item.stem]) for item in items]


def _outcome(item: Item, history: list[Receipt]) -> Outcome:
    if item.status != "ok":
        return Outcome(item, item.status, "input", item.reason)
    if not history:
        return Outcome(item, "skipped", "input", "It has not been processed yet.")
    for status in "failed", "flagged", "skipped":
        if found := [receipt for receipt in history if receipt.status == status]:
            doubtful = [receipt for receipt in history if receipt.status == "flagged"]
            reasons = dict.fromkeys(reason for receipt in found + doubtful for reason in receipt.reasons)
            return Outcome(item, found[0].status, found[0].stage, " ".join(reasons))
    return Outcome(item, "ok", history[-1].stage, "")


def write_status(found: Iterable[Outcome], path: PathLike) -> None:
    rows = [(one.item.participant_id, one.item.name, one.status, one.stage, one.reason) for one in found]
    write_rows(("participant_id", "input", "status", "stage", "reason"), rows, path)
