"""Whether a group's findings survive without its flagged scans.

The stage's whole work is repeated without them in a scratch folder, and the two sets of tests are compared.
"""

import copy
import os
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.errors import InputError
from commissure.io.tables.frames import write_table
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import Receipt
from commissure.report.headings import spaced
from commissure.report.sections import Block, section, table, warning
from commissure.settings.group import GroupSettings
from commissure.stats.design import INTERCEPT

Work = Callable[[Job], None]

_KEYS = "response", "term", "factor", "level", "against", "test"
# Of these, the first that a row has is the one that its finding rests on.
_P_COLUMNS = "p_fwe", "p_family", "p_adjusted", "p"
_DETAILS = "peaks.tsv", "clusters.tsv"  # these describe findings, and are none themselves
_MOST_NAMED = 6


class _Rehearsal(Job):
    """The same job, for which flagged scans are unusable, and whose results go to `scratch`."""

    def __init__(self, job: Job, scratch: Path) -> None:
        vars(self).update(vars(job))
        self.receipt, self._scratch = copy.deepcopy(job.receipt), scratch

    def writes(self, name: str, /, **fields: str) -> Path:
        return self._scratch / self.receipt.path(name, **fields)

    def usable(self, paths: Iterable[str]) -> list[Receipt]:
        return [receipt for receipt in super().usable(paths) if not receipt.is_doubtful]


def also_without_flagged(work: Work, title: str) -> Work:
    """A group stage's work, followed by the test of its findings if any of its scans is flagged."""

    @wraps(work)
    def both(job: Job) -> None:
        work(job)
        if not (flagged := sorted(job.doubtful)):
            return
        alpha = job.settings.group.get("alpha", GroupSettings().alpha)
        correction = job.settings.group.get("correction", GroupSettings().correction)
        tables = [Path(name) for name in job.receipt.files if name.endswith(".tsv")]
        tests = _tests(tables, Path(), correction)
        if (found := tests[tests["p"] <= alpha]).empty:
            return
        with TemporaryDirectory() as scratch:
            try:
                work(_Rehearsal(job, Path(scratch)))
            except InputError as error:
                words = f"{title} cannot be tested without the flagged scans ({_listed(flagged)}). {error}"
                return job.show(section(f"{title} without flagged scans", warning(words)))
            compared = compare(found, _tests(tables, Path(scratch), correction), alpha)
        folder = os.path.commonpath([Path(name).parent for name in tests["table"]])
        write_table(compared, path := job.writes(f"{folder}/{names.WITHOUT_FLAGGED}"))
        job.show(_section(title, compared, flagged, path))

    return both


def compare(found: pd.DataFrame, again: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A finding survives if it passes again, in the same direction."""
    keys = ["table", "finding", "direction"]
    both = found.merge(again.rename(columns={"p": "p_without"}), "left", keys)
    return both.assign(survives=np.where(both["p_without"] <= alpha, "yes", "no"))


def _tests(tables: list[Path], folder: Path, correction: str) -> pd.DataFrame:
    """The least corrected p of each table's findings, by direction."""
    rows = []
    for name in (name for name in tables if (folder / name).exists() and not name.name.endswith(_DETAILS)):
        tests = pd.read_csv(folder / name, sep="\t", dtype=dict.fromkeys(_KEYS, str), na_values="n/a")
        keys = [key for key in _KEYS if key in tests]
        if not {"term", "factor"} & set(keys) or not {"p", "least_p_fwe"} & set(tests):
            continue
        tests = _directed(tests[(tests[keys] != INTERCEPT).all(axis=1)], correction)
        for (*parts, direction), p in tests.groupby([*keys, "direction"], sort=False)["p"].min().items():
            rows.append((name.as_posix(), ", ".join(parts), direction, p))
    return pd.DataFrame(rows, columns=["table", "finding", "direction", "p"]).astype({"p": float})


def _directed(tests: pd.DataFrame, correction: str) -> pd.DataFrame:
    """With the columns `p` and `direction`. A map's row becomes one for each sign that has voxels that pass."""
    if f"least_p_{correction}" in tests:
        tests = tests.assign(p=tests[f"least_p_{correction}"])
        signs = {"positive": tests["above"] > 0, "negative": tests["below"] > 0}
        return pd.concat(tests[passed].assign(direction=sign) for sign, passed in signs.items())
    p = pd.Series(np.nan, tests.index)
    for column in (column for column in _P_COLUMNS if column in tests):
        p = p.fillna(tests[column])
    signs = np.sign(tests["estimate"]) if "estimate" in tests else p * np.nan
    return tests.assign(p=p, direction=signs.map({1: "positive", -1: "negative"}).fillna("any"))


def _section(title: str, compared: pd.DataFrame, flagged: list[str], path: Path) -> Block:
    compared = compared.assign(finding=compared["finding"].map(spaced))
    lost = compared[compared["survives"] == "no"]
    places = [f"{row.finding} in {row.table.removeprefix('group/')}" for row in lost.itertuples()]
    verdict = f"all {len(compared)} tests that passed do so again."
    if places:
        verdict = f"{len(lost)} of the {len(compared)} tests that passed fail: {_listed(places, '; ')}."
    caption = "Each test that passed, with and without the flagged scans. Fewer people also means less power."
    return section(
        f"{title} without flagged scans",
        warning(f"{title}: without the flagged scans ({_listed(flagged)}), {verdict}"),
        table(compared, caption, data=path),
    )


def _listed(words: list[str], separator: str = ", ") -> str:
    more = f" and {len(words) - _MOST_NAMED} more" if len(words) > _MOST_NAMED else ""
    return separator.join(words[:_MOST_NAMED]) + more
