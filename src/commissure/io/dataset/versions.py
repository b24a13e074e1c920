"""Images that are no scans of their own: ignored files, parts of a head, and further echoes of one scan."""

import re
from collections import defaultdict
from pathlib import Path

from commissure.errors import InputError
from commissure.io.dataset.items import IMAGE_EXTENSION, Item
from commissure.io.dataset.plain import names_t1
from commissure.io.texts import decode, read_content

# BIDS's entities for the images of one acquisition, and dcm2niix's suffix for an echo.
_VERSION = re.compile(r"_(echo|flip|inv)-?(\d+)|_(e)(\d)(?=_|$)", re.IGNORECASE)
_NOT_MAGNITUDE = re.compile(r"(?:_ph|[-_](?:phase|real|imag|imaginary))(?=_|$)", re.IGNORECASE)
_AGENT = re.compile(
    r"(?<![a-z0-9])(?:t1w?(?:ce?|gd)|gado?|gd|post[-_]?(?:gad|gd|contrast))(?![a-z0-9])", re.IGNORECASE
)
_LABELS = re.compile(r"^(?!t1)[^_]+|_ses-[^_]+", re.IGNORECASE)  # labels, such as GD, say nothing of the scan
_NO_AGENT = {"no", "none", "off", "pre", "native", "false"}


def without_ignored(items: list[Item], root: Path) -> list[Item]:
    """Skip what the dataset's .bidsignore covers. Its patterns are git's."""
    if not (path := root / ".bidsignore").is_file():
        return items
    from pathspec import GitIgnoreSpec

    lines = decode(read_content(path), path, []).splitlines()
    try:
        ignored = GitIgnoreSpec.from_lines(lines)
    except (ValueError, re.error) as error:
        raise InputError(f"{path} cannot be read ({error}). Correct or remove that line.") from None
    return [
        item.skipped("It is in .bidsignore.") if ignored.match_file(item.name) else item for item in items
    ]


def ordinary_scans(scans: list[Item], *, with_agent: bool) -> list[Item]:
    """Skip the T1 images that are not one whole, plain scan each. `with_agent` keeps those after contrast."""
    scans = [
        scan.skipped(reason)
        if scan.status != "skipped" and (reason := _objection(scan, with_agent))
        else scan
        for scan in scans
    ]
    versions = defaultdict(list)
    for scan in scans:
        # In a name such as study_e2.nii, without the word T1, e2 may be the subject.
        if scan.status == "ok" and (names_t1(_bare_name(scan)) or "/" in scan.name) and not scan.series:
            versions[Path(scan.name).parent, _VERSION.sub("", _bare_name(scan))].append(scan)
    spare: dict[Item, str] = {}
    for first, *others in (sorted(same, key=_preference) for same in versions.values()):
        reason = (
            f"Of this scan's echoes and versions, {Path(first.name).name} is used, so that it counts once."
        )
        spare |= {other: reason for other in others if _VERSION.search(_bare_name(other))}
    return [scan.skipped(spare[scan]) if scan in spare else scan for scan in scans]


def _objection(scan: Item, with_agent: bool) -> str:
    words, entities = _LABELS.sub("", _bare_name(scan)), scan.entities
    is_enhanced = entities["ce"].casefold() not in _NO_AGENT if "ce" in entities else _AGENT.search(words)
    if is_enhanced and not with_agent:
        choice = f"select.t1=ce-{entities['ce']}" if "ce" in entities else "select.t1=ce-any"
        return f"A contrast agent brightens dura and vessels, which moves the mask. To use it, set {choice}."
    if "chunk" in entities:
        return "It is a chunk of a head. Stitch the chunks into one image."
    return "Only magnitude images are used." if _NOT_MAGNITUDE.search(words) else ""


def _bare_name(scan: Item) -> str:
    return "" if scan.series else IMAGE_EXTENSION.sub("", Path(scan.name).name)


def _preference(scan: Item) -> list[int]:
    """A combined image, or else the first echo, and the last inversion or flip, which is the most like T1."""
    found = _VERSION.findall(_bare_name(scan))
    return [
        int(number or echo) * (-1 if key.casefold() in ("inv", "flip") else 1)
        for key, number, _, echo in found
    ]
