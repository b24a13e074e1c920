"""The record that each job leaves: how it ended, what it wrote and what the report should show."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from commissure.io.atomic import PathLike, read_json, write_json
from commissure.io.dataset.items import Item
from commissure.pipeline import outputs

Status = Literal["ok", "flagged", "failed", "skipped"]


@dataclass
class Receipt:
    """`stage` is where the job's input was ruled out, if it was. `files` maps each result to a checksum."""

    stage: str
    item: Item | None = None
    status: Status = "ok"
    reasons: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    measures: dict[str, Any] = field(default_factory=dict)
    sections: list[dict[str, Any]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    version: str = ""
    members: list[str] = field(default_factory=list)  # of a set: the stems of the runs that it used
    doubted: bool = False  # an earlier stage flagged its input
    held_out: bool = False  # it or an earlier stage keeps its input out of the group

    @property
    def is_doubtful(self) -> bool:
        return self.doubted or self.status == "flagged"

    @property
    def usable(self) -> bool:
        return self.status in ("ok", "flagged")

    @property
    def source(self) -> Item:
        """The scan or run, for a stage that has one."""
        if self.item is None:
            raise ValueError(f"{self.stage} is a stage of the whole group")
        return self.item

    def path(self, name: str, /, **fields: str) -> Path:
        """Fill in a name from an analysis's `outputs` for this scan or run."""
        if item := self.item:
            own = {"folder": item.folder, "stem": item.stem, "participant_id": item.participant_id}
            fields = own | {"kind": item.kind} | fields
        return Path(name.format(**fields))


def is_receipt(path: PathLike) -> bool:
    return str(path).endswith(outputs.RECEIPT_SUFFIX)


def read_receipt(path: PathLike) -> Receipt:
    record = read_json(path)
    return Receipt(**record | {"item": record["item"] and Item(**record["item"])})


def write_receipt(receipt: Receipt, path: PathLike) -> None:
    write_json(asdict(receipt), path)
