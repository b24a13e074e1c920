"""Running one rule's script.

Snakemake has no optional outputs, yet one bad scan must not stop its group. So the output that a rule
declares is a receipt, which is written last and says how the job ended and which results it wrote.
"""

import faulthandler
import gc
import inspect
import os
import sys
import traceback
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from commissure import __version__
from commissure.errors import InputError, Skipped
from commissure.io.atomic import PARTIAL_PREFIX, plain
from commissure.io.dataset.items import Item
from commissure.pipeline import outputs
from commissure.pipeline.receipts import Receipt, is_receipt, read_receipt, write_receipt


class Options(dict[str, Any]):
    """A rule's own settings, by attribute or key. Asking for one that the rule did not declare fails."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the rule's params lack the setting '{name}'")
        return Options(self[name]) if isinstance(self[name], dict) else self[name]


class Inputs(list[str]):
    """A rule's inputs, in order and by name, as they are reached from any folder."""

    def __init__(self, given: Any) -> None:
        super().__init__(map(os.path.abspath, given))
        self._named = {
            name: os.path.abspath(one) if isinstance(one, str) else Inputs(one)  # noqa: PTH100
            for name, one in (given.items() if hasattr(given, "items") else ())
        }

    def __getattr__(self, name: str) -> Any:
        return self._named[name]


class Job:
    """What a script sees of its job. Paths are relative to the output folder, where jobs run."""

    def __init__(self, snakemake: Any) -> None:
        self.input = Inputs(snakemake.input)
        self.params = snakemake.params
        self.wildcards = snakemake.wildcards
        self.settings = Options(snakemake.params.get("settings", {}))
        item = snakemake.params.get("item")
        self.receipt_file = Path(snakemake.output[0]).absolute()
        self.stage = self.receipt_file.parent.name  # a user's workflow may rename the rule
        version = f"{__version__}+{self.stage}.{snakemake.params.version}"
        self.receipt = Receipt(
            self.stage, item and Item(**item), settings=dict(self.settings), version=version
        )
        self.doubtful: set[str] = set()  # the flagged scans or runs that a group stage has used
        # Snakemake removes the receipt before a rerun, so the ledger remembers the results to clear.
        self._ledger = Path(str(self.receipt_file).removesuffix(outputs.RECEIPT_SUFFIX) + ".files")

    @property
    def item(self) -> Item:
        return self.receipt.source

    def reads(self, name: str, /, **fields: str) -> Path:
        """A result of an earlier stage for the same scan or run."""
        return self.receipt.path(name, **fields)

    def writes(self, name: str, /, **fields: str) -> Path:
        """Where to write a result. It is removed again if the job fails or is redone."""
        path = self.receipt.path(name, **fields)
        self.receipt.files[path.as_posix()] = ""
        with self._ledger.open("a", encoding="utf-8") as ledger:
            ledger.write(f"{path.as_posix()}\n")
        return path

    def figure(self, desc: str) -> Path:
        """Where to write a picture of this scan or run."""
        return self.writes(outputs.FIGURE, desc=desc)

    def usable(self, paths: Iterable[str]) -> list[Receipt]:
        """Those of these receipts whose jobs gave results; for the group, less those that are held out."""
        found = [receipt for receipt in map(read_receipt, paths) if receipt.usable]
        if self.receipt.item is None:
            found = [receipt for receipt in found if not receipt.held_out]
            self.doubtful |= {one.item.stem for one in found if one.item and one.is_doubtful}
        return found

    def members(self, paths: Iterable[str]) -> list[Receipt]:
        """The usable runs of this job's set. What becomes of the job is then said of each of them."""
        if not (runs := self.usable(paths)):
            raise Skipped("None of its runs gave results.")
        self.receipt.members = [run.source.stem for run in runs]
        return runs

    def flag(self, *doubts: str) -> None:
        """Keep the results, but have a person look at them."""
        if doubts:
            self.receipt.status = "flagged"
            self.receipt.reasons += doubts

    def measure(self, **values: Any) -> None:
        """Keep numbers for later stages and the report."""
        self.receipt.measures |= plain(values)

    def show(self, *sections: dict[str, Any]) -> None:
        """Add `commissure.report.sections` to the subject's page or, from a group stage, to the report."""
        self.receipt.sections += sections

    def _clear_results(self) -> None:
        if self._ledger.exists():
            # What follows the last line end is a name cut short by a full disk.
            for path in map(Path, self._ledger.read_text("utf-8", errors="replace").split("\n")[:-1]):
                for stale in path, *path.parent.glob(f"{PARTIAL_PREFIX}????????-{path.name}"):
                    stale.unlink(missing_ok=True)
            self._ledger.unlink()

    def _rule_out(self, status: Any, stage: str, reasons: list[str]) -> None:
        self._clear_results()
        self.receipt = Receipt(
            stage,
            self.receipt.item,
            status,
            reasons,
            version=self.receipt.version,
            members=self.receipt.members,
        )


def run(work: Callable[[Job], None]) -> None:
    """Do a job's work and write its receipt.

    Bad input and bugs cost only this scan, run or analysis. A full disk or a lack of memory fails the
    job itself, so that Snakemake retries it.
    """
    snakemake = inspect.unwrap(work).__globals__["snakemake"]  # which Snakemake puts among a script's globals
    _log_to(snakemake.log[0])
    gc.freeze()  # the collector need not walk the imported libraries, during the work or at exit
    gc.set_threshold(700)
    job = Job(snakemake)
    os.chdir(job.receipt_file.parents[outputs.receipt("").count("/")])
    os.environ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"] = "1"  # for the same numbers in any workflow
    job._clear_results()
    try:
        history = _history(job)
        if earlier := next((receipt for receipt in history if not receipt.usable), None):
            job._rule_out(earlier.status, earlier.stage, earlier.reasons)
        else:
            job.receipt.doubted = any(receipt.is_doubtful for receipt in history)
            job.receipt.held_out = any(receipt.held_out for receipt in history)
            work(job)
    except InputError as error:
        print(error)
        job._rule_out("skipped" if isinstance(error, Skipped) else "failed", job.stage, [str(error)])
    except (OSError, MemoryError):
        job._clear_results()
        raise
    except Exception as error:
        traceback.print_exc()
        reason = f"Commissure itself failed ({error!r}). Please report this, with {snakemake.log[0]}."
        job._rule_out("failed", job.stage, [reason])
    files = [Path(name) for name in job.receipt.files]
    job.receipt.files = {file.as_posix(): f"{zlib.crc32(file.read_bytes()):08x}" for file in files}
    write_receipt(job.receipt, job.receipt_file)


def _history(job: Job) -> list[Receipt]:
    """The receipts of its own scan or run among a job's inputs."""
    if job.receipt.item is None:
        return []
    own = [path for path in job.input if is_receipt(path) and Path(path).name.startswith(f"{job.item.stem}.")]
    return [one for one in map(read_receipt, own) if one.item and one.item.kind == job.item.kind]


def _log_to(path: str) -> None:
    """Send everything, compiled libraries' messages and crashes too, to the rule's log."""
    with Path(path).open("w") as log:
        for stream in sys.stdout, sys.stderr:
            os.dup2(log.fileno(), stream.fileno())
    faulthandler.enable()
