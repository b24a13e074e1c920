"""Leaving out what the settings `exclude` and `exclude_file` name, from maps, rows or specimens."""

from collections.abc import Sequence

import numpy as np

from commissure.io.dataset.items import parse_entities
from commissure.io.tables.exclusions import read_exclusions
from commissure.io.tables.oddities import some
from commissure.io.tables.participants import match_ids
from commissure.io.tables.visits import Scan, same_session
from commissure.settings.study import Settings


def excluded_names(settings: Settings) -> list[str]:
    listed = read_exclusions(settings.exclude_file) if settings.exclude_file else []
    return [*settings.exclude, *(name for name, _ in listed)]


def kept_scans(scans: Sequence[Scan], excluded: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Which scans stay, and notes. A name is a person's, or has a session or run as in `sub-07_ses-2`."""
    people, keep = list(dict.fromkeys(scan.person for scan in scans)), np.ones(len(scans), bool)
    unknown = []
    for name in excluded:
        asked = Scan(name, name) if name in people else Scan.named(name.rpartition("/")[2])
        (person,) = match_ids([asked.person], people)
        named = np.array(
            [scan.name == name or (scan.person == person and _is_part(asked, scan)) for scan in scans]
        )
        keep &= ~named
        unknown += [name] * (not named.any())
    notes = []
    if not keep.all():
        notes.append(
            f"Excluded: {some(scan.name for scan, kept in zip(scans, keep, strict=True) if not kept)}."
        )
    if unknown:
        notes.append(
            f"The exclusions name {some(unknown)}, which is not among the inputs. Check the spelling."
        )
    return keep, notes


def _is_part(asked: Scan, scan: Scan) -> bool:
    """Whether the scan has each session, run or other entity that the exclusion names."""
    own = parse_entities(scan.name) | ({"ses": scan.session} if scan.session else {})
    wanted = parse_entities(asked.name.removeprefix(asked.person))
    return all(key in own and same_session(value, own[key]) for key, value in wanted.items())
