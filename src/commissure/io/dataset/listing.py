"""Listing the scans and runs of an input folder, BIDS or plain."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.dataset.dicom import NEEDS_EXTRA, UNREADABLE, can_read_dicom, find_series
from commissure.io.dataset.dicom_items import dicom_items
from commissure.io.dataset.items import IMAGE_EXTENSION, Item, Kind, label_of, name_item, parse_entities
from commissure.io.dataset.plain import choose_t1, is_dicom, name_plain_scan, other_contrast
from commissure.io.dataset.versions import without_ignored

_NOT_SUBJECTS = {"derivatives", "sourcedata", "code", "stimuli", "phenotype", "__macosx", "fsaverage"}
_DICOM_DEPTH = 7  # exports nest by patient, study and series, below folders of their own
_KINDS: dict[str, Kind] = {"anat": "T1w", "func": "bold"}


def list_dataset(root: PathLike) -> list[Item]:
    """Every T1 scan and BOLD run, by stem. Those that cannot be used carry their reason."""
    root = Path(root).absolute()
    if not root.is_dir():
        raise InputError(f"The input {root} is not a folder. Give the folder that holds the scans.")
    entries = _entries(root)
    folders = [entry for entry in entries if entry.is_dir() and entry.name.casefold() not in _NOT_SUBJECTS]
    bids = {folder: found for folder in folders if (found := _bids_folders(folder))}
    items = [item for subject, found in bids.items() for item in _bids_items(root, subject, found)]
    others = [
        folder for folder in folders if folder not in bids and (not bids or folder.name.startswith("sub-"))
    ]
    plain = {folder: _subfolder_items(root, folder) for folder in others}
    items += [item for found in plain.values() for item in found]
    if not bids:
        items += [_plain_item(root, file, *name_plain_scan(file.name)) for file in _images(entries)]
    items += _dicom_items(root, [folder for folder in others if not plain[folder]] + [root] * (not items))
    if not items:
        raise InputError(
            f"{root} holds no scans. Give a BIDS dataset (sub-01/anat/sub-01_T1w.nii.gz), or a folder with "
            "one NIfTI or MGZ file, or one subfolder of NIfTI or DICOM files, for each subject."
        )
    items = without_ignored(items, root)
    return sorted(_refuse_twins([_stamped(item) for item in items]), key=lambda item: (item.stem, item.name))


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except PermissionError:
        raise InputError(f"{folder} may not be read. Check its permissions.") from None


def _images(entries: list[Path]) -> list[Path]:
    return [entry for entry in entries if IMAGE_EXTENSION.search(entry.name) and not entry.is_dir()]


def _bids_folders(subject: Path) -> list[Path]:
    if not subject.name.startswith("sub-"):
        return []
    parents = [subject, *(entry for entry in _entries(subject) if entry.name.startswith("ses-"))]
    return [parent / name for parent in parents for name in _KINDS if (parent / name).is_dir()]


def _bids_items(root: Path, subject: Path, folders: list[Path]) -> list[Item]:
    items = []
    for folder in folders:
        kind = _KINDS[folder.name]
        for file in _images(_entries(folder)):
            suffix = IMAGE_EXTENSION.sub("", file.name).rpartition("_")[2].casefold()
            if suffix in (("t1w", "unit1") if kind == "T1w" else ("bold",)):
                items.append(_bids_item(root, subject, file, kind))
    if items:
        return _prefer_preproc(items)
    empty = name_item("T1w", root, subject, {"sub": subject.name[4:]})
    if is_dicom([entry for folder in folders for entry in _entries(folder)]):
        return [
            empty.failed(f"{subject.name} holds DICOM files in a BIDS folder. Convert them with dcm2niix.")
        ]
    return [empty.skipped(f"{subject.name} has no *_T1w or *_bold image.")]


def _prefer_preproc(items: list[Item]) -> list[Item]:
    """fMRIPrep's folder may hold denoised or smoothed copies of a run, which differ only in `desc`."""
    best: dict[tuple[str, str], Item] = {}
    for item in sorted(items, key=lambda item: ("_desc-preproc_" not in item.name, "_desc-" in item.name)):
        if item.status == "ok" and (item.kind == "bold" or "_desc-preproc_" in item.name):
            best.setdefault((item.kind, item.stem), item)
    return [
        item.skipped(f"Of this image's versions, {Path(twin.name).name} is used.")
        if (twin := best.get((item.kind, item.stem))) and _desc(twin) != _desc(item) and item.status == "ok"
        else item
        for item in items
    ]


def _desc(item: Item) -> str | None:
    return parse_entities(Path(item.name).name).get("desc")


def _bids_item(root: Path, subject: Path, file: Path, kind: Kind) -> Item:
    entities = parse_entities(file.name)
    placed = {"sub": subject.name[4:]}
    if file.parts[-3].startswith("ses-"):
        placed["ses"] = file.parts[-3][4:]
    named = {key: value for key, value in entities.items() if key not in placed and key != "desc"}
    if "unit1" in file.name.casefold().rpartition("_")[2]:
        named.setdefault("rec", "UNIT1")
    item = name_item(kind, root, file, placed | named)
    if not label_of(file.name).startswith(label_of(subject.name)) or any(
        label_of(entities.get(key, value)) != label_of(value) and "_" not in value
        for key, value in placed.items()
    ):
        return item.failed(
            f"{file.name} lies in the folder of another subject or session. Move or rename it."
        )
    if entities.get("part", "mag") != "mag":
        return item.skipped("Only magnitude images are used.")
    if kind == "T1w" and "space" in entities:
        return item.skipped("It has been resampled to another space; only native T1 scans are used.")
    return item


def _subfolder_items(root: Path, folder: Path) -> list[Item]:
    subject, _ = name_plain_scan(folder.name)
    whole = name_item("T1w", root, folder, subject)
    if not (images := _images(list(_walk(folder, depth=3)))):
        return []
    chosen = choose_t1([image.relative_to(folder) for image in images])
    if not chosen:
        names = ", ".join(image.name for image in images[:5])
        return [whole.failed(f"None of {names} in {folder.name} is clearly the T1 scan. Put T1 in its name.")]
    # Several scans are told apart by their own names, so that adding one renames no other.
    tags = [{"acq": IMAGE_EXTENSION.sub("", file.as_posix())} if len(chosen) > 1 else {} for file in chosen]
    return [
        name_item("T1w", root, folder / file, subject | tag) for file, tag in zip(chosen, tags, strict=True)
    ]


def _dicom_items(root: Path, folders: list[Path]) -> list[Item]:
    """Of those folders that hold DICOM files. Only its own files count for `root`."""
    files = {folder: list(_walk(folder, 1 if folder == root else _DICOM_DEPTH)) for folder in folders}
    held = [folder for folder in folders if is_dicom(files[folder])]
    items, problem = [], NEEDS_EXTRA
    if held and can_read_dicom():
        listed = find_series(file for folder in held for file in files[folder])
        read = {parent for series in listed for parent in series.files[0].parents}
        items, held, problem = dicom_items(root, listed), [one for one in held if one not in read], UNREADABLE
    if root in held:
        raise InputError(f"{root} {problem}")
    wholes = [name_item("T1w", root, folder, name_plain_scan(folder.name)[0]) for folder in held]
    return items + [whole.failed(f"{whole.name} {problem}") for whole in wholes]


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    for entry in _entries(folder):
        if not entry.is_dir():
            yield entry
        elif depth > 1:
            yield from _walk(entry, depth - 1)


def _plain_item(root: Path, file: Path, entities: dict[str, str], rest: str) -> Item:
    item = name_item("T1w", root, file, entities)
    word = other_contrast(rest)
    return item.skipped(f"By its name ('{word}') it is not a T1 scan.") if word else item


def _stamped(item: Item) -> Item:
    if item.status != "ok" or item.series:
        return item
    try:
        status = Path(item.path).stat()
    except OSError:
        return item.failed(f"{item.name} is a link without content. Fetch it, as with `datalad get`.")
    return replace(item, stamp=f"{status.st_size} {status.st_mtime_ns}")


def _refuse_twins(items: list[Item]) -> Iterator[Item]:
    """Two files must never write the same results, on a case-blind file system either."""
    by_name: dict[tuple[str, str, bool], list[Item]] = defaultdict(list)
    for item in items:
        by_name[item.kind, item.stem.casefold(), item.status == "ok"].append(item)
    for (_, _, usable), twins in by_name.items():
        names = " and ".join(twin.name for twin in twins)
        reason = f"{names} would both be {twins[0].stem}. Rename or remove one."
        yield from (twin.failed(reason) if usable and len(twins) > 1 else twin for twin in twins)
