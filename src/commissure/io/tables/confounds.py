"""A BOLD run's confounds, such as fMRIPrep's."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from commissure.errors import InputError, did_you_mean
from commissure.func.head_motion import PARAMETERS, framewise_displacement

Confounds = dict[str, np.ndarray]


def read_confounds(path: Path, volumes: int) -> Confounds:
    """The numeric columns of a table with a row for each volume."""
    from commissure.io.tables.frames import read_table

    table = read_table(path)
    if len(table) != volumes:
        raise InputError(f"{path.name} has {len(table)} rows for {volumes} volumes. Give one row a volume.")
    return {str(name): column.to_numpy(float) for name, column in table.items() if column.dtype.kind in "iuf"}


def marked_non_steady(confounds: Confounds) -> int | None:
    """How many leading volumes fMRIPrep marks as not yet steady; None if it marks none."""
    marks = [column for name, column in confounds.items() if name.startswith("non_steady_state_outlier")]
    return int((np.sum(marks, axis=0) > 0).argmin()) if marks else None


def match_confounds(available: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The columns that these names mean. A pattern may match none, as a run may have no outliers."""
    for pattern in patterns:
        if pattern not in available and not set(pattern) & set("*?["):
            raise InputError(
                f"hrf.confounds names '{pattern}', which this run lacks.{did_you_mean(pattern, available)}"
            )
    return [name for name in available if any(name == one or fnmatchcase(name, one) for one in patterns)]


def choose_confounds(confounds: Confounds, patterns: Sequence[str], first_steady: int) -> Confounds:
    """The steady part of the matching columns that vary. A missing value becomes the column's mean."""
    chosen = {}
    for name in match_confounds(list(confounds), patterns):
        column = confounds[name][first_steady:]
        known = np.isfinite(column)
        if known.any() and np.ptp(column[known]):
            chosen[name] = np.where(known, column, column[known].mean())
    return chosen


def with_motion(given: Confounds, motion: np.ndarray | None, volumes: int) -> tuple[Confounds, bool]:
    """The motion parameters and framewise displacement, then the rest of the `given` confounds.

    `motion`, if it was estimated, replaces any that was given. Where there is none at all, the
    parameters are the zeros that were applied, displacement is unknown, and the flag is False.
    """
    if motion is None and all(name in given and np.isfinite(given[name]).all() for name in PARAMETERS):
        motion = np.column_stack([given[name] for name in PARAMETERS])
    own = dict(zip(PARAMETERS, np.zeros((6, volumes)) if motion is None else motion.T, strict=True))
    own["framewise_displacement"] = (
        np.full(volumes, np.nan) if motion is None else framewise_displacement(motion)
    )
    if motion is None:
        return own | given, False
    return own | {name: column for name, column in given.items() if name not in own}, True
