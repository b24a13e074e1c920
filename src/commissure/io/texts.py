"""The text of a landmark file, as Windows, macOS or Linux saved it."""

import re
from pathlib import Path

from commissure.errors import InputError


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 with its mark, or else Windows-1252, with plain line ends."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if not (text := re.sub(r"\r\n?", "\n", text).rstrip("\x1a")).strip():
        raise InputError(f"{path} is empty. Save it again.")
    return text
