"""Finding the files that belong to a BOLD run: sidecars, events, and fMRIPrep's confounds and mask."""

import json
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from commissure.errors import InputError
from commissure.io.dataset.items import IMAGE_EXTENSION, parse_entities

_TABLES = r"\.(tsv|csv|xlsx|txt)"
_LONGEST_ECHO_S = 0.5  # more is in milliseconds


@dataclass(frozen=True)
class RunFiles:
    """A run's image, and the dataset's folder. Other files are looked up when asked for."""

    image: Path
    root: Path

    @property
    def entities(self) -> dict[str, str]:
        return parse_entities(self.image.name)

    @property
    def is_derivative(self) -> bool:
        """Whether the name marks the run as preprocessed, as fMRIPrep's do."""
        return self.entities.get("desc") == "preproc"

    def sidecars(self) -> list[Path]:
        """The JSON files that apply, from the most general to the most specific."""
        return self._inherited(self.root, r"bold\.json")

    def events(self, elsewhere: Path | None = None) -> list[Path]:
        """The most specific events table: none, one, or several that tie.

        Derivatives hold no events, so the raw dataset is searched too: `elsewhere`, or where
        fMRIPrep's two usual layouts put it.
        """
        roots = [self.root] if elsewhere is None else [elsewhere]
        if self.is_derivative and elsewhere is None:
            roots += raw_datasets(self.root)
        for root in roots:
            if found := self._inherited(root, f"events{_TABLES}"):
                rank = found[-1].parent, len(parse_entities(found[-1].name))
                tied = [path for path in found if (path.parent, len(parse_entities(path.name))) == rank]
                return [path for path in tied if path.suffix == ".tsv"] or tied
        return []

    def confounds(self) -> list[Path]:
        """The table of confounds beside the image, if there is one."""
        return self._beside(
            rf"desc-confounds_(timeseries|regressors){_TABLES}", {"space", "cohort", "res", "den", "echo"}
        )

    def mask(self) -> list[Path]:
        """The brain mask on the same grid, if a derivative has one."""
        return self._beside(r"desc-brain_mask\.nii(\.gz)?", {"echo"}) if self.is_derivative else []

    def echoes(self) -> dict[Path, float]:
        """The run's echoes with their times in seconds, if there are several and each has its own."""
        if "echo" not in self.entities:
            return {}
        own, times = re.sub(r"_echo-[^_]+", "", self.image.name), {}
        for name in _names(self.image.parent, r"bold\.nii(\.gz)?"):
            if re.sub(r"_echo-[^_]+", "", name) == own != name:
                try:
                    times[self.image.with_name(name)] = float(
                        RunFiles(self.image.with_name(name), self.root).metadata()["EchoTime"]
                    )
                except (KeyError, TypeError, ValueError):
                    return {}
        sound = all(0 < time < _LONGEST_ECHO_S for time in times.values())
        return times if sound and len(set(times.values())) == len(times) > 1 else {}

    def metadata(self) -> dict[str, Any]:
        """The sidecars' fields, merged by the inheritance principle of BIDS."""
        merged: dict[str, Any] = {}
        for path in self.sidecars():
            merged |= _read_sidecar(path)
        return merged

    def _inherited(self, root: Path, ending: str) -> list[Path]:
        below = self.image.parent.relative_to(self.root).parts
        own = _comparable(self.entities)
        found = []
        for folder in (root.joinpath(*below[:depth]) for depth in range(len(below) + 1)):
            names = [name for name in _names(folder, ending) if _comparable(parse_entities(name)) <= own]
            found += [folder / name for name in sorted(names, key=lambda name: len(parse_entities(name)))]
        return found

    def _beside(self, ending: str, optional: set[str]) -> list[Path]:
        own = _comparable(self.entities | {"desc": ""})
        needed = {(key, value) for key, value in own if key not in optional}
        names = _names(self.image.parent, ending)
        found = [name for name in names if needed <= _comparable(parse_entities(name) | {"desc": ""}) <= own]
        return [self.image.parent / name for name in found[:1]]


def locate(image: str, name: str) -> RunFiles:
    """The files of the image at path `image`, whose path within its dataset is `name`."""
    return RunFiles(Path(image), Path(image).parents[len(Path(name).parts) - 1])


def raw_datasets(derivative: Path) -> list[Path]:
    """Where fMRIPrep's usual layouts put the dataset from which this one was made."""
    above = [
        folder.parent for folder in (derivative, *derivative.parents[:2]) if folder.name == "derivatives"
    ]
    return [derivative / "sourcedata" / "raw", derivative / "sourcedata", *above]


def stamps(paths: list[Path]) -> list[str]:
    """Text that changes whenever one of the files does."""
    found = [(path, path.stat() if path.exists() else None) for path in paths]
    return [
        f"{path} {status.st_size} {status.st_mtime_ns}" if status else str(path) for path, status in found
    ]


def expected_events_name(files: RunFiles) -> str:
    stem = re.sub(
        r"_(space|cohort|res|den|desc|echo|part)-[^_]+", "", IMAGE_EXTENSION.sub("", files.image.name)
    )
    return f"{stem.rpartition('_')[0]}_events.tsv"


def _comparable(entities: dict[str, str]) -> set[tuple[str, str]]:
    """Run 1 and run 01 are the same run: fMRIPrep has written the one for the other."""
    return {(key, value.lstrip("0") if key in ("run", "echo") else value) for key, value in entities.items()}


def _names(folder: Path, ending: str) -> tuple[str, ...]:
    try:
        return _listing(folder, ending, folder.stat().st_mtime_ns)
    except OSError:
        return ()


@lru_cache(maxsize=256)
def _listing(folder: Path, ending: str, changed: int) -> tuple[str, ...]:
    """Kept until the folder changes, because a large dataset's top is asked about for every run."""
    pattern = re.compile(rf"([^._][^_]*-[^_]*_)*{ending}", re.IGNORECASE)
    return tuple(sorted(entry.name for entry in folder.iterdir() if pattern.fullmatch(entry.name)))


def _read_sidecar(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}. Restore or fetch it.") from None
    try:
        try:
            fields = json.loads(content, strict=False)
        except UnicodeDecodeError:  # scanners' own text; the fields that are used hold only ASCII
            fields = json.loads(content.decode("latin-1"), strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON ({error}). Correct it.") from None
    if not isinstance(fields, dict):
        raise InputError(f'{path.name} must hold one JSON object, such as {{"RepetitionTime": 2.0}}.')
    return fields
