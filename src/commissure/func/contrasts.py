"""Contrasts between conditions and modulators, from text such as "face - house"."""

import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from commissure.errors import InputError, did_you_mean
from commissure.func.terms import ANY, Terms
from commissure.stats.sums import weighted_sum

ALL_TRIALS = "allTrials"

_LONGEST_LABEL = 30


@dataclass(frozen=True)
class Contrast:
    """`rows`, shape (rows, terms), weigh the terms. Several rows make an F test."""

    text: str
    rows: np.ndarray
    kind: Literal["all", "condition", "chosen", "reversed"]
    is_difference: bool = False  # whether it is blind to what all conditions have in common


@dataclass(frozen=True)
class Contrasts:
    """What is tested among `terms`, by the label of its files; and why any written one is not."""

    terms: list[str]
    tested: dict[str, Contrast]
    left_out: list[str]


def parse_contrast(text: str, terms: Sequence[str]) -> np.ndarray:
    """A row of weights for each sum, such as `face - 0.5*house - 0.5*scene`, that semicolons part.

    Where the conditions have slopes of their own, such as `face:rt`, a bare `rt` is their mean.
    """
    vectors, slopes = dict(zip(terms, np.eye(len(terms)), strict=True)), defaultdict(list)
    for name, vector in vectors.items():
        if ":" in name:
            slopes[name.rpartition(":")[2]].append(vector)
    vectors = {column: np.mean(own, axis=0) for column, own in slopes.items()} | vectors
    vectors.pop(ANY, None)
    if not vectors:
        raise InputError("the conditions are too many to tell apart, or always come together.")
    try:
        rows = np.array(
            [weighted_sum(part.strip(), vectors, any_case=True) for part in text.strip("; ").split(";")]
        )
    except KeyError as error:
        word = error.args[0]
        raise InputError(
            f"there is no condition or modulator '{word}'.{did_you_mean(word, vectors)}"
        ) from None
    if not rows.any(axis=1).all():
        raise InputError("its weights are all zero.")
    kept = [rows[0]]
    for row in rows[1:]:  # a row that follows from the others adds nothing to an F test
        if np.linalg.matrix_rank([*kept, row]) > len(kept):
            kept.append(row)
    return np.array(kept)


def choose_contrasts(written: Mapping[str, str], runs: Sequence[Terms]) -> Contrasts:
    """All trials, each condition, and each written contrast that these runs allow.

    If none is written, a lone pair of conditions is set against each other both ways.
    """
    counts: dict[str, float] = defaultdict(float)
    for run in runs:
        for name, count in zip(run.names, run.counts, strict=True):
            counts[name] += count
    terms, shares = list(counts), np.array(list(counts.values())) / sum(counts.values())
    conditions, single = sorted(name for name in terms if counts[name] and name != ANY), np.eye(len(terms))
    tested, left_out = {}, []
    for label, text in written.items():
        try:
            rows = parse_contrast(text, terms)
            tested[label] = Contrast(text, rows, "chosen", np.allclose(rows @ (shares > 0), 0))
        except InputError as error:
            left_out.append(f"The contrast {label} ({text}) is not tested here: {error}")
    if not written and len(conditions) == 2:
        first, second = (re.sub("[^A-Za-z0-9]", "", name)[:_LONGEST_LABEL] for name in conditions)
        if not first or not second or first.casefold() == second.casefold():
            first, second = "first", "second"
        rows = single[[terms.index(conditions[0])]] - single[[terms.index(conditions[1])]]
        tested[f"{first}Vs{second}"] = Contrast(" - ".join(conditions), rows, "chosen", True)
        tested[f"{second}Vs{first}"] = Contrast(" - ".join(conditions[::-1]), -rows, "reversed", True)
    taken = {label.casefold() for label in (*written, *tested)}
    label = ALL_TRIALS + "Mean" * (ALL_TRIALS.casefold() in taken)
    tested[label] = Contrast("all trials", shares[None], "all")
    for name in conditions:
        tested[_label(name, {one.casefold() for one in (*written, *tested)})] = Contrast(
            name, single[[terms.index(name)]], "condition"
        )
    return Contrasts(terms, tested, left_out)


def _label(condition: str, taken: set[str]) -> str:
    """Letters and digits that depend on no other name unless they clash, so that runs and people agree on them."""
    mark = f"{zlib.crc32(condition.encode()):08x}"[:4]
    if re.fullmatch(f"[A-Za-z0-9]{{1,{_LONGEST_LABEL}}}", condition):
        label = condition
    elif re.fullmatch("[A-Za-z0-9]+([_ ][a-z][a-z0-9]*)+", condition) and len(condition) <= _LONGEST_LABEL:
        label = re.sub("[_ ](.)", lambda found: found[1].upper(), condition)
    else:  # "+1" and "-1" must not share their files
        label = re.sub("[^A-Za-z0-9]", "", condition)[:_LONGEST_LABEL] + mark
    return label + mark * (label.casefold() in taken)
