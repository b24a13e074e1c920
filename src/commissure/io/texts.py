"""The text of a user's file, as Windows, macOS or Linux saved it."""

import codecs
import re
from pathlib import Path

from commissure.errors import InputError


def read_text(path: Path) -> str:
    if not (text := decode(read_content(path), path, [])).strip():
        raise InputError(f"{path} is empty. Save it again.")
    return text


def read_content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        if path.is_symlink() and not path.exists():
            raise InputError(f"{path} is a link without content. Fetch it, as with `datalad get`.") from None
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def decode(content: bytes, path: Path, notes: list[str]) -> str:
    """With plain line ends. A guess at the encoding is added to `notes`."""
    head = content[:400]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        decoded = content.decode(encoding)
    except UnicodeDecodeError:
        if not content.decode("utf-8", errors="ignore").isascii():
            legacy = "utf-8"  # with a stray byte
        else:  # lines that end in a bare carriage return come from Excel for the Mac
            legacy = "mac-roman" if b"\r" in content and b"\n" not in content else "cp1252"
        decoded = content.decode(legacy, errors="replace")
        notes.append(f"{path.name} is not valid UTF-8 and was read as {legacy}; check any accented letters.")
    decoded = decoded.replace("\ufeff", "").rstrip("\x1a")
    return re.sub(r"\r\n?", "\n", decoded)
