"""The output folder as a whole: what it says of itself, its lock, and its upgrade from an earlier format."""

import base64
import fcntl
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from commissure.errors import InputError
from commissure.io.atomic import read_json, write_text
from commissure.pipeline import outputs
from commissure.pipeline.catalogue import Catalogue
from commissure.pipeline.provenance import describe_dataset

_UNNAMED_IN_BIDS = """\
/group
/logs
/work
/*.html
/quality.tsv
/status.tsv
/exclusions.tsv
/settings.json
figures
"""
_OLD_WORK = re.compile(r'(?m)(?:^|(?<="))work/(?!\.)')
_NAME_LIMIT = 254  # Snakemake splits a record's longer name into folders


def stored_format(output: Path) -> int:
    """The format of what is in the folder; for a new one, the current."""
    try:
        return int(read_json(output / outputs.DESCRIPTION)["CommissureFormatVersion"])
    except (FileNotFoundError, NotADirectoryError):
        return outputs.FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{output} holds another dataset. Choose a new or empty output folder.") from None


def make_ready(output: Path, catalogue: Catalogue, kinds: Iterable[str]) -> None:
    """Bring the folder to the current format, and write what makes it a BIDS dataset."""
    if stored_format(output) == 1:
        with locked(output, "upgrade", wait=True):
            _hide_work(output)
    ignored = output / outputs.BIDS_IGNORE
    lines = [*(ignored.read_text("utf-8").splitlines() if ignored.exists() else ())]  # the user may add some
    lines += [*_UNNAMED_IN_BIDS.splitlines(), *catalogue.unnamed_in_bids]
    texts = {outputs.BIDS_IGNORE: "\n".join(dict.fromkeys(lines)) + "\n"}
    for kind in kinds:
        texts |= catalogue.sidecars[kind]
    for name, text in texts.items():
        if not (path := output / name).exists() or path.read_text("utf-8") != text:
            write_text(text, path)
    describe_dataset(output)


@contextmanager
def locked(output: Path, name: str = "study", *, shared: bool = False, wait: bool = False) -> Iterator[None]:
    """Snakemake's own lock outlives a killed call, and lets calls with other targets in. This does neither."""
    path = output / outputs.LOCK.format(name=name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+")
    except OSError as error:
        raise InputError(f"Nothing can be written in {output}: {error.strerror}.") from None
    with file:
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            raise InputError(
                f"Another call is at work in {output}. Wait for it to end, or stop it."
            ) from None
        except OSError:  # some cluster file systems have no locks
            pass
        yield


def _hide_work(output: Path) -> None:
    """Format 1 kept its stages' folders in work/ itself. Each step may be repeated after an interruption."""
    work = output / outputs.WORK
    work.mkdir(parents=True, exist_ok=True)
    for old in work.parent.glob("[!.]*"):
        if old.name in ("locks", "calls", "cache"):  # they hold nothing that lasts
            shutil.rmtree(old)
        else:
            old.rename(work / old.name)
    for path in (*work.glob(f"*/*{outputs.RECEIPT_SUFFIX}"), *work.glob("*/*.files")):
        before = path.stat()
        write_text(_OLD_WORK.sub(f"{outputs.WORK}/", path.read_text("utf-8", errors="replace")), path)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    # Snakemake finds its record of a file by the file's name, and would redo a rule that names its script anew.
    for records in output / ".snakemake/metadata", output / ".snakemake/incomplete":
        for path in [path for path in records.rglob("[!.]*") if path.is_file()]:
            name = base64.urlsafe_b64decode(
                "".join(path.relative_to(records).parts).replace("@", "")
            ).decode()
            if _OLD_WORK.match(name):
                key = base64.urlsafe_b64encode(_OLD_WORK.sub(f"{outputs.WORK}/", name).encode()).decode()
                *folders, last = (
                    key[start : start + _NAME_LIMIT] for start in range(0, len(key), _NAME_LIMIT)
                )
                text = re.sub(r'"code": "(\\.|[^"\\])*"', '"code": null', path.read_text("utf-8"))
                target = records.joinpath(*(f"@{folder}" for folder in folders), last)
                write_text(_OLD_WORK.sub(f"{outputs.WORK}/", text), target)
                path.unlink()
