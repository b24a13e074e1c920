"""Naming the T1 scans among a folder's DICOM series."""

import os
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from commissure.io.dataset.dicom import Series
from commissure.io.dataset.items import DICOM_STAMP, Item, name_item
from commissure.io.dataset.plain import name_plain_scan


def dicom_items(root: Path, listed: list[Series]) -> list[Item]:
    """An item for each T1-weighted series, usable or not; and one for a person who has none."""
    items = []
    for name, own in _by_person(root, listed).items():
        studies = list(dict.fromkeys(series.text("StudyInstanceUID") for series in own))
        entities, found = name_plain_scan(name)[0], []
        for number, study in enumerate(studies, 1):
            session = {"ses": str(number)} if len(studies) > 1 and "ses" not in entities else {}
            visit = [series for series in own if series.text("StudyInstanceUID") == study]
            found += _visit_items(root, visit, entities | session)
        if not any(item.status == "ok" for item in found):
            titles = ", ".join(series.title for series in own[:10])
            whole = name_item("T1w", root, _folder(own), entities)
            found.append(
                whole.failed(f"No series is a whole T1 scan: {titles}. If one is, convert it with dcm2niix.")
            )
        items += found
    return items


def _by_person(root: Path, listed: list[Series]) -> dict[str, list[Series]]:
    """A subfolder names its person, unless it holds several people or only a part of a visit."""
    tops = [series.files[0].relative_to(root).parts[:-1][:1] for series in listed]
    people, folders = defaultdict(set), defaultdict(set)
    for top, series in zip(tops, listed, strict=True):
        people[top].add(series.text("PatientID"))
        folders[series.text("StudyInstanceUID")].add(top)
    found = defaultdict(list)
    for top, series in zip(tops, listed, strict=True):
        is_own = top and len(people[top]) == 1 and len(folders[series.text("StudyInstanceUID")]) == 1
        found[top[0] if is_own else series.text("PatientID") or root.name].append(series)
    return found


def _visit_items(root: Path, visit: list[Series], entities: dict[str, str]) -> list[Item]:
    weighted = [series for series in visit if series.is_t1_weighted]
    reasons = [series.objection for series in weighted]
    # A scanner may save one acquisition several times: as echoes, or with and without its corrections.
    firsts: dict[str, Series] = {}
    for index, series in sorted(enumerate(weighted), key=lambda entry: _preference(entry[1])):
        if not reasons[index] and (time := series.text("AcquisitionTime")[:6]):
            first = firsts.setdefault(time, series)
            reasons[index] = (
                "" if first is series else f"It is another version of {first.title}, which is used."
            )
    counts = Counter(
        series.is_enhanced for series, reason in zip(weighted, reasons, strict=True) if not reason
    )
    items = []
    for series, reason in zip(weighted, reasons, strict=True):
        tags = {"ce": "agent"} if series.is_enhanced else {}
        if reason or counts[series.is_enhanced] > 1:
            tags["run"] = f"{series.number('SeriesNumber'):.0f}"
        item = _item(root, series, entities | tags)
        items.append(item.skipped(reason) if reason else item)
    return items


def _preference(series: Series) -> tuple[bool, float]:
    """Siemens marks as ND an image whose gradient distortion, which passes for asymmetry, is not corrected."""
    return "ND" in series.types, series.number("EchoTime", "EffectiveEchoTime")


def _item(root: Path, series: Series, entities: dict[str, str]) -> Item:
    item = name_item("T1w", root, _folder([series]), entities)
    newest = max(file.stat().st_mtime_ns for file in series.files)
    return replace(
        item,
        name=f"{item.name} ({series.title})",
        megavoxels=series.number("Rows") * series.number("Columns") * series.slices / 1e6 or 1.0,
        stamp=f"{DICOM_STAMP} {series.text('SeriesInstanceUID')} {len(series.files)} {newest}",
    )


def _folder(listed: list[Series]) -> Path:
    return Path(os.path.commonpath({file.parent for series in listed for file in series.files}))
