"""One input of a study: a T1 scan or a BOLD run."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

Kind = Literal["T1w", "bold"]

IMAGE_EXTENSION = re.compile(r"\.(nii\.gz|nii|mgz|mgh|hdr)$", re.IGNORECASE)
DICOM_STAMP = "dicom"


@dataclass(frozen=True)
class Item:
    """An input file and the name of its results.

    `stem` is its BIDS entities, such as "sub-01_ses-2", and `name` its path below the input folder.
    `status` and `reason` are set where the listing already rules it out. `stamp` changes with the file.
    For a DICOM series, `path` is its folder.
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

    @property
    def series(self) -> str:
        """The identifier of its DICOM series, if it is one."""
        return self.stamp.split(" ")[1] if self.stamp.startswith(DICOM_STAMP) else ""

    def failed(self, reason: str) -> "Item":
        return replace(self, status="failed", reason=reason)

    def skipped(self, reason: str) -> "Item":
        return replace(self, status="skipped", reason=reason)


def name_item(kind: Kind, root: Path, file: Path, entities: dict[str, str]) -> Item:
    stem = "_".join(f"{label_of(key)}-{label_of(value)}" for key, value in entities.items())
    item = Item(kind, stem, str(file), file.relative_to(root).as_posix())
    if not label_of(entities["sub"]):
        return item.failed(f"No subject label can be made of {file.name}. Put letters or digits in its name.")
    if re.search("[{}]", item.name):
        return item.failed(f"Snakemake reads the braces in {item.name} as a wildcard. Rename it.")
    return item


def label_of(text: str) -> str:
    """Letters and digits only, as BIDS asks; accents are dropped."""
    return "".join(char for char in unicodedata.normalize("NFKD", text) if char.isalnum())


def parse_entities(name: str) -> dict[str, str]:
    """The key-value pairs of a BIDS file name, in order."""
    pairs = (part.partition("-") for part in name.split("_"))
    return {key: value.partition(".")[0] for key, dash, value in pairs if dash}
