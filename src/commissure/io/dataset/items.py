"""One input of a study: a T1 scan or a BOLD run."""

import re
from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["T1w", "bold"]

IMAGE_EXTENSION = re.compile(r"\.(nii\.gz|nii|mgz|mgh|hdr)$", re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    """An input file and the name of its results.

    `stem` is its BIDS entities, such as "sub-01_ses-2", and `name` its path below the input folder.
    `status` and `reason` are set where the listing already rules it out. `stamp` changes with the file.
    """

    kind: Kind
    stem: str
    path: str
    name: str
    status: Literal["ok", "failed", "skipped"] = "ok"
    reason: str = ""
    megavoxels: float = 0.0
    stamp: str = ""

    @property
    def participant_id(self) -> str:
        return self.stem.partition("_")[0]

    @property
    def entities(self) -> dict[str, str]:
        return parse_entities(self.stem)

    @property
    def folder(self) -> str:
        """Where its results go, below the output folder."""
        session = [f"ses-{self.entities['ses']}"] if "ses" in self.entities else []
        return "/".join([self.participant_id, *session, "anat" if self.kind == "T1w" else "func"])

    def failed(self, reason: str) -> "Item":
        return replace(self, status="failed", reason=reason)

    def skipped(self, reason: str) -> "Item":
        return replace(self, status="skipped", reason=reason)


def parse_entities(name: str) -> dict[str, str]:
    """The key-value pairs of a BIDS file name, in order."""
    pairs = (part.partition("-") for part in name.split("_"))
    return {key: value.partition(".")[0] for key, dash, value in pairs if dash}
