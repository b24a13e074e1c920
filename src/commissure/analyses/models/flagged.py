"""Whether a group's findings survive without its flagged scans.

The stage's whole work is repeated without them in a scratch folder, and the two sets of tests are compared.
"""

import copy
import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.errors import InputError
from commissure.io.atomic import PathLike
from commissure.io.tables.frames import write_table
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import Receipt
from commissure.report.headings import readable, spaced
from commissure.report.sections import Block, section, table, warning
from commissure.settings.group import GroupSettings
from commissure.stats.design import INTERCEPT

Work = Callable[[Job], None]

_KEYS = "response", "term", "factor", "level", "against", "region", "test"
# Of these, the first that a row has is the one that its finding rests on.
_P_COLUMNS = "p_fwe", "p_corrected", "p_family", "p_adjusted", "p_permutation", "p"
# Parts of a table's path that do not tell its tests from others.
_COMMON_PARTS = re.compile(r"^(factors|factor_tests|models|tests)$|_tests$")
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


def also_without_flagged(work: Work, title: str, folders: Mapping[str, str] | None = None) -> Work:
    """A group stage's work, followed by the test of its findings if any of its scans is flagged.

    `folders` has words for those of its folders whose names do not say enough.
    """

    @wraps(work)
    def both(job: Job) -> None:
        work(job)
        if not (flagged := sorted(job.doubtful)):
            return
        alpha = job.settings.group.get("alpha", GroupSettings().alpha)
        correction = job.settings.group.get("correction", GroupSettings().correction)
        tables = [name for name in job.receipt.files if name.endswith(".tsv")]
        tests = read_tests(tables, Path(), correction)
        if (found := tests[tests["p"] <= alpha]).empty:
            return
        with TemporaryDirectory() as scratch:
            try:
                work(_Rehearsal(job, Path(scratch)))
            except InputError as error:
                words = f"{title} cannot be tested without the flagged scans ({_listed(flagged)}). {error}"
                return job.show(section(f"{title} without flagged scans", warning(words)))
            compared = compare(found, read_tests(tables, Path(scratch), correction), alpha)
        folder = os.path.commonpath([Path(name).parent for name in tests["table"]])
        write_table(compared.drop(columns="words"), path := job.writes(f"{folder}/{names.WITHOUT_FLAGGED}"))
        job.show(comparison_section(title, compared, flagged, path, folders or {}))

    return both


def compare(found: pd.DataFrame, again: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A finding survives if it passes again, in the same direction."""
    keys = ["table", "finding", "direction"]
    both = found.merge(again[[*keys, "p"]].rename(columns={"p": "p_without"}), "left", keys)
    return both.assign(survives=np.where(both["p_without"] <= alpha, "yes", "no"))


def read_tests(tables: list[str], folder: Path, correction: str) -> pd.DataFrame:
    """The least corrected p of each table's findings, by direction."""
    rows = []
    for name in (name for name in tables if (folder / name).exists()):
        texts = dict.fromkeys([*_KEYS, "contrast"], str)
        tests = pd.read_csv(folder / name, sep="\t", dtype=texts, na_values="n/a", keep_default_na=False)
        keys, has_p = [key for key in _KEYS if key in tests], {*_P_COLUMNS, "least_p_fwe"} & set(tests)
        # The multivariate criteria repeat, with a tabulated p, a test that has a row elsewhere.
        if not (has_p and {"term", "factor"} & set(keys)) or "criterion" in tests:
            continue
        tests[keys] = tests[keys].fillna("")
        tests = _directed(tests[(tests[keys] != INTERCEPT).all(axis=1)], correction)
        for (*parts, direction), own in tests.groupby([*keys, "direction"], sort=False):
            finding = ", ".join(filter(None, parts))
            rows.append((name, finding, direction, own["p"].min(), _test_words(own.iloc[0])))
    return pd.DataFrame(rows, columns=["table", "finding", "direction", "p", "words"]).astype({"p": float})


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


def comparison_section(
    title: str, compared: pd.DataFrame, flagged: list[str], path: PathLike, folders: Mapping[str, str]
) -> Block:
    """`path` is the comparison's file, in the folder that holds all its tables."""
    tests = compared["words"] + [_place_words(name, Path(path).parent, folders) for name in compared["table"]]
    verdict = f"all {len(compared)} tests that passed do so again."
    if lost := list(tests[compared["survives"] == "no"]):
        verdict = f"{len(lost)} of the {len(compared)} tests that passed fail: {_listed(lost, '; ')}."
    shown = compared.assign(test=tests)[["test", "direction", "p", "p_without", "survives"]]
    caption = "Each test that passed, with and without the flagged scans. Fewer people also means less power."
    return section(
        f"{title} without flagged scans",
        warning(f"{title}: without the flagged scans ({_listed(flagged)}), {verdict}"),
        table(shown, caption, data=path),
    )


def _test_words(row: pd.Series) -> str:
    """Such as "group patient for torque". A map's `term` is only the label of its files."""
    words = row.get("contrast") or row.get("term") or row["factor"]
    words = spaced(words.removeprefix("'")).replace(":", " × ")
    if row.get("level"):
        words += f" {spaced(row['level'])} against {spaced(row['against'])}"
    if response := row.get("response") or row.get("region"):
        words += f" for {readable(response)[0]}"
    if row.get("test", "t") not in ("t", "F"):
        words += f" by the {row['test'].replace('_', '-').title()} test"
    return words


def _place_words(name: str, folder: Path, folders: Mapping[str, str]) -> str:
    """Such as " (flat midplane, slices)", from where its table lies in the stage's folder."""
    parts = (_COMMON_PARTS.sub("", part) for part in Path(name).relative_to(folder).with_suffix("").parts)
    places = [folders.get(part) or spaced(part.replace("-", " ", 1)) for part in parts if part]
    return f" ({', '.join(places)})" if places else ""


def _listed(words: list[str], separator: str = ", ") -> str:
    words = list(dict.fromkeys(words))
    more = f" and {len(words) - _MOST_NAMED} more" if len(words) > _MOST_NAMED else ""
    return separator.join(words[:_MOST_NAMED]) + more
