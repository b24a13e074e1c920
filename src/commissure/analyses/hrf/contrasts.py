"""The contrasts of a run or of a person, tested on both sides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from commissure.func.activation import Statistic
from commissure.func.clusters import find_clusters
from commissure.func.contrasts import Contrast, Contrasts
from commissure.func.effects import Effect
from commissure.func.run import Run
from commissure.func.terms import Terms, model_terms
from commissure.pipeline.job import Options


@dataclass(frozen=True)
class Tested:
    """`sides` holds the passing voxels and their clusters: "active" above zero, and for a t test "negative"."""

    contrast: Contrast
    found: Effect
    sides: dict[str, tuple[np.ndarray, dict[str, np.ndarray]]]

    @property
    def passing(self) -> np.ndarray:
        return np.any([passing for passing, _ in self.sides.values()], axis=0)


def terms_of(run: Run, events: Mapping[str, Sequence[Any]], hrf: Options) -> Terms:
    """`events` holds the columns of the run's trials, where a missing value is None."""
    numbers = {
        name: np.array(column, float)
        for name, column in events.items()
        if all(isinstance(cell, int | float | None) for cell in column)
    }
    return model_terms(
        run.trials,
        separable=run.conditions_separable(),
        by_duration=hrf.effects == "peak",
        columns=numbers,
        written=hrf.contrasts.values(),
    )


def on_both_sides(
    run: Run, contrasts: Contrasts, effects: Mapping[str, Effect], rate: float
) -> dict[str, Tested]:
    """Each contrast by its label, at the voxels of `run`."""
    tested = {}
    for label, found in effects.items():
        sides = {}
        for side, sign in {"active": 1, "negative": -1}.items() if found.f is None else [("active", 1)]:
            statistic = Statistic.at_rate(sign * found.z, rate)
            clusters = find_clusters(run, statistic).table
            sides[side] = statistic.significant, clusters | {"peak_stat": sign * clusters["peak_stat"]}
        tested[label] = Tested(contrasts.tested[label], found, sides)
    return tested


def all_trials(tested: Mapping[str, Tested]) -> Tested:
    return next(one for one in tested.values() if one.contrast.kind == "all")
