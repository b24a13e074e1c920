"""The output folder of a command that runs outside the workflow."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from commissure.analyses.models.analysis import Folder
from commissure.errors import InputError
from commissure.io.atomic import PARTIAL_PREFIX, read_json, write_json
from commissure.pipeline import outputs
from commissure.pipeline.provenance import versions
from commissure.report.pages import write_page
from commissure.report.sections import Block


@dataclass
class Results:
    """Where a command writes, and what it leaves for its page and its record."""

    folder: Folder
    sections: list[Block] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)

    @property
    def findings(self) -> list[str]:
        blocks = (block for part in self.sections for block in part["blocks"])
        return [block["text"] for block in blocks if block["type"] in ("finding", "note")]


@contextmanager
def fresh_results(output: Path, title: str, record_name: str, inputs: Sequence[Path]) -> Iterator[Results]:
    """Replace an earlier call's results, which its record lists, only once all new ones are there."""
    earlier = _earlier_results(output, record_name, inputs)
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=PARTIAL_PREFIX, dir=output) as name:
        staging = Path(name)
        yield (results := Results(Folder(staging.joinpath)))
        write_page(title, results.sections, staging / outputs.REPORT)
        files = sorted(path.relative_to(staging) for path in staging.rglob("*") if path.is_file())
        for stale in earlier:
            stale.unlink(missing_ok=True)
        write_json(results.record | versions() | {"files": files}, output / record_name)
        for file in files:
            (output / file).parent.mkdir(parents=True, exist_ok=True)
            (staging / file).replace(output / file)


def _earlier_results(output: Path, record_name: str, inputs: Sequence[Path]) -> list[Path]:
    """What an earlier call left in `output`, which must hold nothing else of value."""
    place = output.resolve()
    if output.is_file():
        raise InputError(f"The output {output} is a file. Name a folder.")
    for path in inputs:
        if path.parent.resolve().is_relative_to(place) or path.resolve().is_relative_to(place):
            raise InputError(f"The output {output} holds the input {path.name}. Choose a new folder.")
        if place.is_relative_to(path.resolve()):
            raise InputError(f"The output {output} lies within the input {path.name}. Choose a new folder.")
    try:
        listed = [place / name for name in read_json(output / record_name)["files"]]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        if any(output.glob("[!.]*")):
            raise InputError(
                f"The output {output} holds other files. Choose a new or empty folder."
            ) from None
        return []
    return [path for path in listed if path.resolve().is_relative_to(place)]
