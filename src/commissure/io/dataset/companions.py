"""The user's own files that go with a T1 scan: brain masks, landmarks, lesion masks and outlines."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from commissure.errors import InputError, did_you_mean
from commissure.io.dataset.items import IMAGE_EXTENSION, Item, parse_entities
from commissure.io.landmarks.commissure_points import is_slicers, read_points

_POINTS = re.compile(r"\.(tsv|csv|xlsx|fcsv|mrk\.json)$", re.IGNORECASE)
_BESIDE = {".json", ".img", ".mrml", ".png", ".jpg", ".pdf", ".md"}  # sidecars, scenes, screenshots and notes
_NOT_IDENTITY = {"desc", "label", "space", "res"}


@dataclass
class Companions:
    """For each scan's stem, its files by role; and what is wrong with a scan's files, if anything."""

    by_stem: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))
    problems: dict[str, str] = field(default_factory=dict)

    def add(self, stem: str, role: str, path: Path, **content: Any) -> None:
        if role in self.by_stem[stem]:
            other = Path(self.by_stem[stem][role]["path"]).name
            self.problems[stem] = f"Both {other} and {path.name} could be its {role}. Keep one."
        elif not path.exists():
            self.problems[stem] = f"{path} is a link without content. Fetch it, as with `datalad get`."
        else:
            stamp = {"stamp": f"{path.stat().st_size} {path.stat().st_mtime_ns}"}
            self.by_stem[stem][role] = {"path": str(path)} | (content or stamp)


def find_companions(
    scans: list[Item], *, masks: Path | None = None, corrections: Path | None = None
) -> Companions:
    """Match the files of these folders to the scans by name. A correction that fits no scan is refused."""
    found, owners = Companions(), _Owners(scans)
    if masks:
        _add_masks(found, owners, masks)
        for scan in scans:
            if "mask" not in found.by_stem[scan.stem]:
                missing = f"{masks} has no mask for it. Add {scan.stem}_desc-brain_mask.nii.gz."
                found.problems.setdefault(scan.stem, missing)
    own = {Path(scan.path) for scan in scans}
    for path in _files(corrections) if corrections else ():
        role = None if path.absolute() in own else _role(path, masks)
        if role == "landmarks":
            _add_landmarks(found, owners, path)
        elif role:
            found.add(owners.only(path.name, path), role, path)
    return found


def _role(path: Path, masks: Path | None) -> str | None:
    """What a file of the corrections folder is. One that may be meant as a correction is never passed over."""
    name, image = path.name.casefold(), IMAGE_EXTENSION.search(path.name)
    points = _POINTS.search(name) or (path.suffix == ".json" and b'"markups"' in path.read_bytes())
    outline = re.search("callos|outline", name)
    if image and ("lesion" in name or (re.search(r"_roi\b", name) and not outline)):
        if parse_entities(name).get("space", "orig") not in ("orig", "t1w"):
            raise InputError(f"{path} is in another space. Draw the lesion on the input scan.")
        return "lesion"
    if (image or points) and outline:
        return "outline"
    if image and not re.search("brain|mask", name):
        raise InputError(f"{path} does not say what it is. Put lesion or callosum in its name, or remove it.")
    if image and masks is None:  # otherwise the same folder may serve for both
        raise InputError(
            f"{path} looks like a brain mask. Those go in mask.folder; a lesion needs lesion in its name."
        )
    if (
        not (image or points)
        and re.search("lesion|callos|outline|landmark", name)
        and path.suffix not in _BESIDE
    ):
        raise InputError(
            f"{path} cannot be read. Save images as NIfTI, and points as TSV, .fcsv or .mrk.json."
        )
    return "landmarks" if points else None


def _add_masks(found: Companions, owners: "_Owners", folder: Path) -> None:
    images = [path for path in _files(folder) if IMAGE_EXTENSION.search(path.name)]
    native = [path for path in images if not {"space", "task", "fmapid"} & set(parse_entities(path.name))]
    masks = [path for path in native if "mask" in path.name.casefold()] or native
    for path in masks:
        if re.search(
            r"lesion|roi|ribbon|[/_](dwi|fmap)[/_]", path.relative_to(folder).as_posix(), re.IGNORECASE
        ):
            continue
        stems = owners.of(path.name) or owners.of(path.parent.name)
        for stem in stems:
            found.add(stem, "mask", path)
            if len(stems) > 1:
                found.problems[stem] = (
                    f"{path.name} could be the mask of {' or '.join(stems)}. Give each its own."
                )


def _add_landmarks(found: Companions, owners: "_Owners", path: Path) -> None:
    try:
        by_owner = read_points(path)
    except InputError as error:
        if len(stems := owners.of(path.name)) != 1:
            raise
        found.problems[stems[0]] = str(error)
        return
    slicer = is_slicers(path)
    for owner, points in by_owner.items():
        found.add(owners.only(owner or path.name, path), "landmarks", path, points=points, slicer=slicer)


def _files(folder: Path) -> Iterator[Path]:
    if folder.is_file():
        yield folder
    elif not folder.is_dir():
        raise InputError(f"{folder} does not exist. Check the setting that names it.")
    else:
        for entry in sorted(folder.iterdir()):
            if not entry.name.startswith((".", "~$")) and entry.name not in ("sourcedata", "work"):
                yield from _files(entry) if entry.is_dir() else [entry]


class _Owners:
    """Which scans a name such as "sub-01_ses-2_lesion.nii" or "01_mask.nii" points to."""

    def __init__(self, scans: list[Item]) -> None:
        self._stems = [scan.stem for scan in scans]
        self._by_label: dict[str, list[Item]] = defaultdict(list)
        for scan in scans:
            self._by_label[scan.entities["sub"]].append(scan)

    def of(self, name: str) -> list[str]:
        entities = {key: value for key, value in parse_entities(name).items() if key not in _NOT_IDENTITY}
        if "sub" not in entities:  # the longest run of leading words that is a subject's label
            words = re.findall(r"[^\W_]+", name)
            labels = ("".join(words[:count]) for count in range(len(words), 0, -1))
            entities = {"sub": next((label for label in labels if label in self._by_label), "")}
        fitting = [
            scan
            for scan in self._by_label.get(entities["sub"], [])
            if entities.items() <= scan.entities.items()
        ]
        return [scan.stem for scan in [scan for scan in fitting if scan.entities == entities] or fitting]

    def only(self, name: str, path: Path) -> str:
        stems = self.of(name)
        if len(stems) > 1:
            raise InputError(f"{path} could belong to {' or '.join(stems)}. Name it after one of them.")
        if not stems:
            hint = did_you_mean(name.partition("_")[0], self._stems)
            raise InputError(
                f"'{name}' in {path.parent} names no T1 scan. Begin it with the scan's name.{hint}"
            )
        return stems[0]
