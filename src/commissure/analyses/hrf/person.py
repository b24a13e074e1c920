"""A person's runs of a task at one visit, aligned and combined."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.contrasts import Tested, on_both_sides, terms_of
from commissure.analyses.hrf.stored import (
    MapWriter,
    read_arrays,
    read_effect,
    read_mean,
    read_prepared_run,
    write_arrays,
)
from commissure.func.contrasts import choose_contrasts
from commissure.func.effects import estimate
from commissure.func.fixed_effects import Learnt, common_response, fit_runs
from commissure.func.pooled_trials import pooled_trials
from commissure.func.run import Run
from commissure.geometry.volume import Volume
from commissure.io.atomic import read_json
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Options
from commissure.pipeline.receipts import Receipt

_LEAST_AGREEMENT = 0.8  # mean images of one head correlate above 0.9 within the brain


@dataclass(frozen=True)
class Person:
    """All is at the voxels of `run`, the first on their common grid. `to_runs` take its world to each run's."""

    stems: list[str]
    run: Run
    mean: Volume
    to_runs: list[np.ndarray]
    shifts_mm: list[float]
    agreements: list[float]
    lost_voxels: int
    impulse: np.ndarray
    delays: np.ndarray | None
    tested: dict[str, Tested]
    left_out: list[str]
    trial_effects: np.ndarray
    trials: dict[str, list[Any]]

    @property
    def doubts(self) -> list[str]:
        return [
            f"{stem} matches {self.stems[0]} poorly (r = {agreement:.2f}). Check that both are of this person."
            for stem, agreement in zip(self.stems, self.agreements, strict=True)
            if agreement < _LEAST_AGREEMENT
        ]


def combine_runs(receipts: Sequence[Receipt], hrf: Options) -> Person:
    runs = [read_prepared_run(one.path(names.PREPARED)) for one in receipts]
    events = [read_json(one.path(names.EVENTS)) for one in receipts]
    terms = [terms_of(run, own, hrf) for run, own in zip(runs, events, strict=True)]
    learnt = [_learnt(one, run) for one, run in zip(receipts, runs, strict=True)]
    mean, voxels = read_mean(receipts[0].path), runs[0].mask.sum()
    contrasts = choose_contrasts(hrf.contrasts, terms)
    alignments, delays = [(np.eye(4), 0.0, 1.0)], None
    if len(runs) == 1:
        effects = {label: read_effect(receipts[0].path(names.FITTED), label) for label in contrasts.tested}
    else:
        from commissure.func.between_runs import align_means, on_one_grid  # Numba, which one run does without

        search = "space" not in receipts[0].source.entities  # or else they have been aligned already
        found = (align_means(mean, runs[0].mask, read_mean(one.path), search=search) for one in receipts[1:])
        alignments += [(one.to_run, one.shift_mm, one.agreement) for one in found]
        runs = on_one_grid(runs, [to_run for to_run, *_ in alignments])
        fits, delays = fit_runs(runs, terms, learnt)
        effects = estimate(fits, contrasts)
    to_runs, shifts, agreements = map(list, zip(*alignments, strict=True))
    impulse = common_response(learnt)
    duration = float(np.median(np.concatenate([run.trials.durations for run in runs])))
    return Person(
        *([one.source.stem for one in receipts], runs[0], mean, to_runs, shifts, agreements),
        *(int(voxels - runs[0].mask.sum()), impulse, delays),
        tested=on_both_sides(runs[0], contrasts, effects, hrf.fdr),
        left_out=contrasts.left_out,
        trial_effects=pooled_trials(runs, impulse, duration),
        trials=_trial_table(receipts, events),
    )


def write_person(person: Person, maps: MapWriter) -> None:
    if person.delays is not None:
        maps.write_contrasts(person.tested, names.COMBINED_CONTRAST)
        maps.write(person.delays, names.DELAYS)
    maps.write(person.trial_effects, names.POOLED_EFFECTS)
    write_columns(person.trials, maps.writes(names.POOLED_TRIALS))
    found = {label: one.found for label, one in person.tested.items()}
    write_arrays(
        maps.writes(names.COMBINED),
        mask=person.run.mask,
        affine=person.run.affine,
        mean=person.mean.data,
        to_runs=person.to_runs,
        **{f"effect_{label}": one.effect for label, one in found.items()},
        **{f"z_{label}": one.z.astype(np.float32) for label, one in found.items()},
    )


def _learnt(receipt: Receipt, run: Run) -> Learnt:
    impulse, region, own = read_arrays(receipt.path(names.FITTED), "impulse", "region", "by_condition")
    return Learnt(impulse if region.any() else None, dict(zip(run.trials.condition_names, own, strict=False)))


def _trial_table(receipts: Sequence[Receipt], events: Sequence[dict[str, list[Any]]]) -> dict[str, list[Any]]:
    """`run` counts the runs from 1, and `source` names them."""
    rows = []
    for number, (receipt, own) in enumerate(zip(receipts, events, strict=True), 1):
        own = {"events_" * (name in ("run", "source")) + name: column for name, column in own.items()}
        about = {"run": number, "source": receipt.source.stem}
        rows += [about | dict(zip(own, cells, strict=True)) for cells in zip(*own.values(), strict=True)]
    return {
        name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)
    }
