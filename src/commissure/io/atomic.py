"""Files that are written whole or not at all."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]

PARTIAL_PREFIX = ".partial-"


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a temporary path with the same extension, which becomes `path` if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{PARTIAL_PREFIX}{secrets.token_hex(4)}-{target.name}")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(content: bytes, path: PathLike) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_text(text: str, path: PathLike) -> None:
    write_bytes(text.encode("utf-8", errors="backslashreplace"), path)


def write_json(record: Any, path: PathLike) -> None:
    """Write strict JSON: arrays become lists, and NaN and infinity become null."""
    write_text(json.dumps(plain(record), indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def read_json(path: PathLike) -> Any:
    """Read a file that `write_json` wrote."""
    return json.loads(Path(path).read_bytes())


def plain(value: Any) -> Any:
    """The same value in JSON's own types."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not abs(value) < float("inf"):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
