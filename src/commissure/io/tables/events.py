"""A run's events table, as trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from commissure.errors import InputError, Skipped, did_you_mean
from commissure.func.design import Trials, merge_blocks
from commissure.io.atomic import PathLike
from commissure.io.tables.frames import one_spelling, read_table

FEWEST_TRIALS = 3
UNNAMED = "task"

_REACH_S = 30.0  # how long a response outlasts its event
_OVERRUN_S = 5.0  # a log often ends with an event or two after the last volume
_LEAST_SPAN = 0.55  # of the run, that its events and their responses usually cover
_FILLED = 0.75, 1.02  # the share of the run at which the last onset usually lies


@dataclass(frozen=True)
class Events:
    """The `trials` to analyse, and the `others` whose responses are only allowed for.

    `table` has a row for each trial: `trial`, its number from 1, then `onset`, `duration`,
    `condition` and the file's other columns. `notes` say what was interpreted, and `doubts` what
    a person should check.
    """

    trials: Trials
    others: Trials
    table: pd.DataFrame
    notes: list[str]
    doubts: list[str]


def read_events(
    path: PathLike,
    run_length: float,
    *,
    repetition_time: float | None = None,
    condition_column: str = "trial_type",
    conditions: Sequence[str] = (),
    rest: Sequence[str] = (),
    block_gap: float | None = None,
    onset_shift: float = 0.0,
    drop_late_events: bool = False,
) -> Events:
    """Read the events of a run that lasts `run_length` seconds. See `settings.func` for the options."""
    name = Path(path).name
    table = read_table(path, expected=("onset", "duration"), text=[condition_column])
    notes, doubts = list(table.attrs.pop("notes")), list[str]()
    if "onset" not in table:
        raise InputError(f"{name} has no column 'onset'.{did_you_mean('onset', map(str, table.columns))}")
    if table.empty:
        raise Skipped(f"{name} lists no events, so there is no response to model.")

    table = _name_conditions(table, condition_column, rest, name, notes)
    table = _in_seconds(table, run_length, name, notes)
    hint = _scans_hint(table["onset"], run_length, repetition_time)
    table["onset"] += onset_shift
    table = _within_run(
        table.sort_values("onset", kind="stable"), run_length, drop_late_events, name, hint, notes
    )
    end = (table["onset"] + table["duration"]).max()
    if hint or end + _REACH_S < _LEAST_SPAN * run_length:
        advice = hint or " Check that onsets are in seconds, not volumes."
        doubts.append(f"The events end at {end:g} s of a {run_length:g} s run.{advice}")
    if block_gap is not None and len(table):
        blocks, firsts = merge_blocks(_trials(table), block_gap)
        notes.append(f"{len(table)} listed events were merged into {len(blocks)} blocks.")
        table = table.iloc[firsts].assign(duration=blocks.durations)

    chosen = _choose(table["condition"], conditions, name, doubts)
    if chosen.sum() < FEWEST_TRIALS:
        raise InputError(
            f"{name} leaves too few trials: {chosen.sum()}, where {FEWEST_TRIALS} are needed to learn a "
            "response. Check the file, hrf.conditions and hrf.block_gap."
        )
    trials = table[chosen].reset_index(drop=True)
    if "trial" in trials:
        trials = trials.rename(columns={"trial": "events_trial"})
    trials["trial"] = np.arange(len(trials)) + 1
    leading = ["trial", "onset", "duration", "condition"]
    trials = trials[leading + [column for column in trials if column not in leading]]
    return Events(_trials(trials), _trials(table[~chosen]), trials, notes, doubts)


def read_terms(
    path: PathLike, condition_column: str, conditions: Sequence[str], rest: Sequence[str]
) -> list[str]:
    """What a contrast may name: the conditions, the columns of numbers, and each `condition:column`."""
    table = read_table(path, expected=("onset", "duration"), text=[condition_column])
    table = _name_conditions(table, condition_column, rest, Path(path).name, [])
    named = sorted(set(table["condition"][_choose(table["condition"], conditions, Path(path).name, [])]))
    columns = [*map(str, table.select_dtypes("number").dropna(axis=1, how="all")), "trial"]
    return [*named, *columns, *(f"{name}:{column}" for name in named for column in columns)]


def _scans_hint(onsets: pd.Series, run_length: float, repetition_time: float | None) -> str:
    """A sentence, if the onsets fill the run as counts of scans and not as seconds."""
    if not repetition_time or (onsets * 2 % 1).any():
        return ""
    as_seconds = onsets.max() / run_length
    unlikely = as_seconds > _FILLED[1] or as_seconds < _LEAST_SPAN
    if unlikely and _FILLED[0] < as_seconds * repetition_time < _FILLED[1]:
        return f" The onsets look like counts of scans: multiply them and the durations by {repetition_time:g} s."
    return ""


def _trials(table: pd.DataFrame) -> Trials:
    return Trials(
        table["onset"].to_numpy(float), table["duration"].to_numpy(float), table["condition"].to_numpy(str)
    )


def _name_conditions(
    table: pd.DataFrame, column: str, rest: Sequence[str], name: str, notes: list[str]
) -> pd.DataFrame:
    """Add `condition`, and drop the rows that stand for rest."""
    if column not in table and column != "trial_type":
        raise InputError(
            f"{name} has no column '{column}' "
            f"(hrf.condition_column).{did_you_mean(column, map(str, table.columns))}"
        )
    labels = table.pop(column) if column in table else pd.Series(np.nan, table.index, object)
    table = table.rename(columns={"condition": "events_condition"})
    if labels.isna().all():
        notes.append(f"{name} names no conditions in '{column}', so all its events count as one.")
        return table.assign(condition=UNNAMED)
    labels = one_spelling(labels, notes)
    resting = labels.isna() | labels.str.casefold().isin([word.casefold() for word in rest])
    if resting.all():
        raise Skipped(f"{name} lists only rest, so there is no response to model.")
    if resting.any():
        kinds = ", ".join(sorted(set(labels[resting].fillna("n/a"))))
        notes.append(f"{resting.sum()} events whose {column} is {kinds} count as rest.")
    return table.assign(condition=labels)[~resting]


def _in_seconds(table: pd.DataFrame, run_length: float, name: str, notes: list[str]) -> pd.DataFrame:
    if "duration" not in table:
        if hint := next((str(column) for column in table if str(column).casefold().startswith("dur")), None):
            raise InputError(f"{name} has no column 'duration'. Rename '{hint}', and give it in seconds.")
        table = table.assign(duration=np.nan)
    numbers = {column: pd.to_numeric(table[column], errors="coerce") for column in ("onset", "duration")}
    for column, values in numbers.items():
        if (spoilt := table[column].notna() & ~np.isfinite(values)).any():
            raise InputError(
                f"{name}: the {column} of event {spoilt.idxmax() + 1} is '{table[column][spoilt].iloc[0]}'. "
                "Give a plain number of seconds."
            )
    onsets, durations = numbers.values()
    if onsets.isna().all():
        raise InputError(f"{name}: every onset is n/a. Give the onsets in seconds.")
    if (unknown := onsets.isna()).any():
        kinds = ", ".join(sorted(set(table["condition"][unknown])))
        notes.append(f"{unknown.sum()} events ({kinds}) have the onset n/a, and were left out.")
        table, onsets, durations = table[~unknown], onsets[~unknown], durations[~unknown]
    if 20 * run_length < onsets.max() <= 1100 * run_length:
        raise InputError(
            f"{name} has onsets up to {onsets.max():g} in a run of {run_length:g} s. They look like "
            "milliseconds: give onsets and durations in seconds."
        )
    if (wrong := (durations < 0) | (durations > run_length)).any():
        raise InputError(
            f"{name}: event {wrong.idxmax() + 1} has a duration of {durations[wrong].iloc[0]:g} in a run of "
            f"{run_length:g} s. Give durations in seconds, not milliseconds, and 0 for a brief event."
        )
    if durations.isna().any():
        notes.append(f"{durations.isna().sum()} events have no duration, and count as brief.")
    return table.assign(onset=onsets.astype(float), duration=durations.fillna(0).astype(float))


def _within_run(
    table: pd.DataFrame, run_length: float, drop_late: bool, name: str, hint: str, notes: list[str]
) -> pd.DataFrame:
    late = table["onset"] >= run_length
    if table["onset"].max() > run_length + _OVERRUN_S and not drop_late:
        raise InputError(
            f"{name} has onsets beyond the run: {late.sum()} of {len(table)} lie after its end at "
            f"{run_length:g} s, up to {table['onset'].max():g}. Check that the file belongs to this run and "
            "counts seconds from its first volume. If the scan was stopped early, set hrf.drop_late_events."
            f"{hint}"
        )
    early = table["onset"] + table["duration"] < -_REACH_S
    for outside, where in (late, "after the run's end"), (early, "long before the run's start"):
        if outside.any():
            notes.append(f"{outside.sum()} events {where} were left out.")
    return table[~late & ~early]


def _choose(labels: pd.Series, conditions: Sequence[str], name: str, doubts: list[str]) -> np.ndarray:
    if not conditions:
        return np.ones(len(labels), bool)
    present = {label.casefold() for label in labels}
    absent = [condition for condition in conditions if condition.casefold() not in present]
    remarks = [
        f"{name} has no condition '{one}' (hrf.conditions).{did_you_mean(one, labels)}" for one in absent
    ]
    if len(absent) == len(conditions):
        raise InputError(remarks[0])
    doubts += remarks
    return labels.str.casefold().isin([condition.casefold() for condition in conditions]).to_numpy()
