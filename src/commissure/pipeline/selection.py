"""Finding the subjects and scans that a user names, to process them or to leave them out."""

import re
from collections import defaultdict
from collections.abc import Collection

from commissure.errors import InputError, did_you_mean
from commissure.io.dataset.items import IMAGE_EXTENSION, Item
from commissure.pipeline.status import scan_name
from commissure.settings.study import Settings


def choose_subjects(items: list[Item], labels: list[str]) -> list[str]:
    """The subjects with these labels, or else all."""
    known = dict.fromkeys(item.participant_id for item in items)
    chosen = {_subject(label, known, "--participant-label") for label in labels}
    return [subject for subject in known if not labels or subject in chosen]


def choose_sessions(items: list[Item], labels: list[str]) -> list[Item]:
    """The items, those of other sessions skipped. One outside any session, such as a shared T1 scan, stays."""
    known = {_bare(session): f"ses-{session}" for item in items if (session := item.entities.get("ses"))}
    if absent := [label for label in labels if _bare(label) not in known]:
        hint = did_you_mean(f"ses-{absent[0]}", known.values())
        raise InputError(
            f"--session-label names {absent[0]}, which is not in the input. Correct or remove it.{hint}"
        )
    others = known.keys() - map(_bare, labels) if labels else set()
    return [
        item.skipped("Its session was not chosen.")
        if others and _bare(item.entities.get("ses", "")) in others
        else item
        for item in items
    ]


def choose_entities(items: list[Item], pairs: list[str], setting: str) -> list[Item]:
    """The items, skipped unless they have one of the values that `pairs` give for each entity."""
    wanted = defaultdict(list)
    for key, _, value in (pair.partition("-") for pair in pairs):
        wanted[key.casefold()].append(value)
        if value not in ("none", "any") and not any(_has(item, key.casefold(), value) for item in items):
            known = sorted({part for item in items for part in item.stem.split("_")[1:]})
            hint = did_you_mean(f"{key}-{value}", known)
            raise InputError(
                f"{setting} names {key}-{value}, which no input has. Correct or remove it.{hint}"
            )
    for key, values in wanted.items():
        reason = f"{setting} asks for {' or '.join(f'{key}-{value}' for value in values)}."
        items = [
            item
            if item.status == "skipped" or any(_has(item, key, one) for one in values)
            else item.skipped(reason)
            for item in items
        ]
    return items


def _has(item: Item, key: str, value: str) -> bool:
    return value == "any" or _bare(item.entities.get(key, "none")) == _bare(value)


def accepted(items: list[Item], names: list[str]) -> list[Item]:
    """The scans that the setting `accept` names."""
    by_subject = _by_subject(items)
    return [item for name in names for item in _named(name, by_subject, "The setting accept")]


def _by_subject(items: list[Item]) -> dict[str, list[Item]]:
    found = defaultdict(list)
    for item in items:
        found[item.participant_id].append(item)
    return found


def _bare(session: str) -> str:
    return re.sub(r"^(ses-)?(0+(?=.))?", "", session.casefold())


def exclude(items: list[Item], settings: Settings) -> tuple[list[Item], dict[str, str]]:
    """The items, those excluded now skipped; and the user's reason for each of those, by its `scan_name`."""
    named = [(name, "", "setting exclude") for name in settings.exclude]
    if path := settings.exclude_file:
        from commissure.io.tables.exclusions import read_exclusions

        named += [(name, reason, f"list {path.name}") for name, reason in read_exclusions(path)]
    by_subject = _by_subject(items)
    by_file = {item.name: [item] for item in items}
    reasons, sentences = dict[str, str](), dict[str, str]()
    for name, reason, source in named:
        for item in by_file.get(name) or _named(name, by_subject, f"The {source}"):
            reason_given = reasons[scan_name(item)] = reason or reasons.get(scan_name(item), "")
            sentences[scan_name(item)] = f"Excluded by the {source}" + (
                f": {reason_given}" if reason_given else "."
            )
    kept = [item.skipped(why) if (why := sentences.get(scan_name(item))) else item for item in items]
    return kept, reasons


def _named(name: str, by_subject: dict[str, list[Item]], source: str) -> list[Item]:
    """The scan with just this name, or else all of the subject's that have each of its parts."""
    label, *parts = IMAGE_EXTENSION.sub("", name).split("_")
    own, wanted = by_subject[_subject(label, by_subject, source)], {part.casefold() for part in parts}
    theirs = {item: set(scan_name(item).casefold().split("_")[1:]) for item in own}
    found = [item for item in own if wanted == theirs[item]] or [
        item for item in own if wanted <= theirs[item]
    ]
    if not found:
        hint = did_you_mean(name, map(scan_name, own))
        raise InputError(f"{source} names {name}, which is not in the input. Correct or remove it.{hint}")
    return found


def _subject(label: str, known: Collection[str], source: str) -> str:
    """Spreadsheets and Snakemake's --config read 01 as 1, so leading zeros may be missing."""
    bare = label[4:] if label.casefold().startswith("sub-") else label
    if f"sub-{bare}" in known:
        return f"sub-{bare}"
    alike = [
        subject for subject in known if subject[4:].lstrip("0").casefold() == bare.lstrip("0").casefold()
    ]
    if len(alike) != 1:
        hint = did_you_mean(f"sub-{bare}", known)
        raise InputError(f"{source} names {label}, who is not in the input. Correct or remove it.{hint}")
    return alike[0]
