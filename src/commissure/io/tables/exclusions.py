"""The list of scans to leave out, as the report saves it or as a person edits it."""

from pathlib import Path

from commissure.errors import InputError
from commissure.io.tables.frames import read_table

_NAMES = "scan", "input", "participant_id"


def read_exclusions(path: Path) -> list[tuple[str, str]]:
    """Each row's name and reason. The name is the row's `scan`, or else its `input` or `participant_id`."""
    table = read_table(path, text=(*_NAMES, "reason")).fillna("")
    if not (columns := [name for name in _NAMES if name in table]):
        raise InputError(
            f"The exclusion list {path} has no column 'scan'. Put that word in a first row, above the names."
        )
    rows, guessed = [], any("UTF-8" in note for note in table.attrs["notes"])
    for row in table.to_dict("records"):
        if not (name := next((row[column] for column in columns if row[column]), "")):
            rest = next((cell for cell in row.values() if cell), "")
            raise InputError(f"{path}: the row with '{rest}' names no scan. Name one, or delete the row.")
        reason = row.get("reason", "")
        if guessed and not reason.isascii():
            reason += " (the list is not UTF-8, so letters may be wrong)"
        rows.append((name, reason))
    return rows
