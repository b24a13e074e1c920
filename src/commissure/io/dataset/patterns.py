"""Finding each person's files from a pattern such as `fs/{participant_id}/surf/{hemi}.thickness`."""

import glob
import re
from pathlib import Path

from commissure.errors import InputError
from commissure.io.atomic import PathLike

PERSON, SIDE = "{participant_id}", "{hemi}"
HEMISPHERE_WORDS = {"L": ("lh", "L", "left"), "R": ("rh", "R", "right")}

_REPEAT = re.compile(r"[_/]?(ses|run|acq|rec)-[A-Za-z0-9]+")


def named_side(path: PathLike) -> str:
    """L or R if the file's name says so, as lh.thickness and hemi-R_thickness.gii do, and else empty."""
    words = set(re.split(r"[\W_]+", Path(path).name))
    sides = [side for side, spellings in HEMISPHERE_WORDS.items() if words.intersection(spellings)]
    return sides[0] if len(sides) == 1 else ""


def find_by_side(pattern: str) -> dict[str, dict[str, list[Path]]]:
    """Each side's files of each person. Without `{hemi}` the one side is what the names say, or empty."""
    if SIDE not in pattern:
        files = find_by_person(pattern)
        sides = {named_side(str(path).replace(who, "")) for who, own in files.items() for path in own}
        if len(sides) > 1:
            raise InputError(f"{pattern} matches files of different hemispheres. Write {SIDE} in it.")
        return {sides.pop(): files}
    left, right = (find_by_person(for_side(pattern, side)) for side in "LR")
    if lopsided := sorted(left.keys() ^ right.keys()):
        raise InputError(f"{pattern} matches only one hemisphere of {', '.join(lopsided)}. Add the other.")
    return {"L": left, "R": right}


def for_side(pattern: str, side: str) -> str:
    """Put in place of `{hemi}` the spelling of a side (lh, L or left) under which files exist."""
    if SIDE not in pattern:
        return pattern
    for word in HEMISPHERE_WORDS.get(side, ()):
        if _matches(spelt := pattern.replace(SIDE, word)):
            return spelt
    raise InputError(f"No file matches {pattern}, with {SIDE} as lh and rh, L and R, or left and right.")


def find_by_person(pattern: str) -> dict[str, list[Path]]:
    """The files that match, by the text at `{participant_id}`, or else by the `sub-…` in their path.

    A folder stands for its files. One person's files may differ only in session, run or acquisition.
    """
    pattern = str(Path(pattern, "*") if Path(pattern).is_dir() else Path(pattern))
    if PERSON in pattern:
        parts = map(re.escape, pattern.split(PERSON))
        form = "^" + next(parts) + "(?P<id>[^/]+?)" + "(?P=id)".join(parts) + "$"
        form = form.replace(r"/\*\*/", "/(?:.*/)?").replace(r"\*", "[^/]*")
    else:
        form = r".*(?<![A-Za-z0-9])(?P<id>sub-[A-Za-z0-9]+)"
    found: dict[str, list[Path]] = {}
    for path in _matches(pattern):
        if match := re.match(form, path):
            found.setdefault(match["id"], []).append(Path(path))
    if not found:
        raise InputError(
            f"No person's file matches {pattern}. Put {PERSON} where the names differ, and quote the pattern."
        )
    for person, paths in found.items():
        kinds = {_REPEAT.sub("", str(path)): path.name for path in paths}
        if len(kinds) > 1:
            first, second, *_ = kinds.values()
            raise InputError(f"{pattern} matches both {first} and {second} of {person}. Make it narrower.")
    return dict(sorted(found.items()))


def _matches(pattern: str) -> list[str]:
    wild = re.sub(r"\[\*\]", "*", glob.escape(pattern)).replace(PERSON, "?*")
    paths = glob.glob(wild, recursive=True)  # noqa: PTH207, as the pattern may be absolute
    return sorted(path for path in paths if not (path.endswith(".json") or Path(path).is_dir()))
