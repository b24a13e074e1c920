"""From people's responses to the group's tables and tests."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.cells import OthersCells
from commissure.analyses.hrf.stored import read_arrays, read_prepared_run
from commissure.errors import Skipped
from commissure.func.curves import learn_responses
from commissure.func.response import response_times, trial_response
from commissure.func.single_trials import Template
from commissure.func.trial_model import summarise_run
from commissure.io.tables.participants import ID
from commissure.io.tables.visits import Scan
from commissure.pipeline.receipts import Receipt

SHAPE = "amplitude", "latency", "width", "undershoot"

_ABOUT = "numbers", "sizes", "z"
_CURVE_STEP_S = 0.25


@dataclass(frozen=True)
class Responses:
    """A row of `runs` and of `curves` for each run. `how` says where they were measured."""

    runs: pd.DataFrame  # participant_id, run, trials, and the measures
    curves: pd.DataFrame  # a column for each time
    how: str
    notes: list[str]

    @property
    def measures(self) -> pd.DataFrame:
        return self.runs.iloc[:, 3:]

    def by_person(self, values: pd.DataFrame) -> pd.DataFrame:
        return weighted_means(values, self.runs["trials"], self.runs[ID])

    def by_visit(self, values: pd.DataFrame) -> pd.DataFrame:
        return weighted_means(values, self.runs["trials"], self.runs["run"].map(visit_of).rename("visit"))


def visit_of(stem: str) -> str:
    return Scan.named(stem).visit


def by_task(receipts: Iterable[Receipt]) -> dict[str, list[Receipt]]:
    tasks = defaultdict(list)
    for receipt in receipts:
        tasks[receipt.source.entities.get("task", "unnamed")].append(receipt)
    if not tasks:
        raise Skipped("No fMRI run gave results.")
    return dict(sorted(tasks.items()))


def in_one_space(receipts: Sequence[Receipt]) -> tuple[str, list[Receipt], list[str]]:
    """The space that most of them are in, which is empty if none has any; those; and who is left out and why."""
    spaces = Counter(one.measures["space"] for one in receipts if one.measures["space"])
    space = min(spaces, key=lambda name: (-spaces[name], name), default="")
    others = [
        f"{one.source.stem} ({one.measures['space'] or 'none'})"
        for one in receipts
        if one.measures["space"] != space
    ]
    note = f"Spaces are never mixed. These are not in {space}, and are left out: {', '.join(others)}."
    return space, [one for one in receipts if one.measures["space"] == space], [note] * bool(others)


def weighted_means(values: pd.DataFrame, weights: pd.Series, keys: pd.Series) -> pd.DataFrame:
    each = values.notna().mul(weights, axis=0)
    return (values * each).groupby(keys).sum() / each.groupby(keys).sum().replace(0, np.nan)


def independent_responses(people: Sequence[Receipt]) -> Responses:
    """Each run's response where the other people respond, drawn towards the shape that they showed."""
    space, people, notes = in_one_space(people)
    files = [
        (one, stem, one.path(names.CELLS, number=str(number)))
        for one in people
        for number, stem in enumerate(one.members, 1)
    ]
    abouts, theirs, impulses = {}, defaultdict(list), defaultdict(list)
    for one, stem, path in files:
        abouts[stem] = dict(zip(_ABOUT, read_arrays(path, *_ABOUT), strict=True))
        theirs[one.source.participant_id].append(abouts[stem])
        impulses[one.source.participant_id].append(one.measures["impulse"])
    cells, shapes = OthersCells(theirs), {person: np.mean(own, axis=0) for person, own in impulses.items()}
    total, rows, curves = np.sum(list(shapes.values()), axis=0), [], []
    for one, stem, path in files:
        person, run = one.source.participant_id, read_prepared_run(path)
        run = replace(run, series=run.series @ cells.weights(person, abouts[stem])[:, None])
        centre = total - shapes[person] if len(shapes) > 1 else total
        (learnt,) = learn_responses(run, run.series[:, 0], np.ones((len(run.trials), 1)), centre=centre)
        template = Template(learnt * np.sign(learnt @ centre), run.trials.typical_duration)
        events = pd.DataFrame({"trial": np.arange(len(run.trials)) + 1, "condition": run.trials.conditions})
        summary = summarise_run(run, template, np.ones(1, bool), events)
        rows.append({ID: person, "run": stem, "trials": len(events)} | summary)
        times = response_times(template.duration, _CURVE_STEP_S)
        curves.append(
            pd.Series(
                summary["amplitude"] * trial_response(template.impulse, template.duration, times), times
            )
        )
    how = "where the other people respond most" if len(shapes) > 1 else "where this person responds most"
    if not space and len(shapes) > 1:
        notes.append(
            "The runs have no place in the template, so people were matched by their masks' centres alone."
        )
    return Responses(pd.DataFrame(rows), pd.DataFrame(curves).fillna(0).sort_index(axis=1), how, notes)
