"""A person's runs, each tested with the response that their other runs showed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import add

import numpy as np

from commissure.func.delays import DELAYS_S, NO_DELAY, weigh_delays
from commissure.func.effects import TaskFit, fit_task
from commissure.func.noise import map_noise
from commissure.func.response import canonical, delayed
from commissure.func.run import Run
from commissure.func.terms import Terms

# A condition with less than this of the strongest one's response mostly keeps the common shape.
_COMMON_SHARE = 0.25


@dataclass(frozen=True)
class Learnt:
    """What one run showed: the `impulse` of all its trials, if any voxels respond, and that of each condition."""

    impulse: np.ndarray | None
    by_condition: Mapping[str, np.ndarray]


def common_response(runs: Sequence[Learnt]) -> np.ndarray:
    """The mean of the runs' responses, with a peak of one; the canonical one if none of them has any."""
    impulses = [run.impulse / run.impulse.max() for run in runs if run.impulse is not None]
    mean = np.mean(impulses, axis=0) if impulses else canonical()
    return mean / mean.max()


def fit_runs(
    runs: Sequence[Run], terms: Sequence[Terms], learnt: Sequence[Learnt]
) -> tuple[list[TaskFit], np.ndarray]:
    """Fit two runs or more that share their voxels. Also gives each voxel's delay in seconds, by all runs."""
    designs, evidence = [], []
    for number, (run, own) in enumerate(zip(runs, terms, strict=True)):
        impulses = _responses([*learnt[:number], *learnt[number + 1 :]], run.trials.condition_names)
        designs.append(cache(partial(_regressors, run, own, impulses)))
        evidence.append(weigh_delays(run, designs[-1]))
    total = reduce(add, evidence)
    fits = [
        _fit(run, own, design, (total - said).choose(run))
        for run, own, design, said in zip(runs, terms, designs, evidence, strict=True)
    ]
    return fits, DELAYS_S[total.choose(runs[0])]


def _fit(run: Run, terms: Terms, design: Callable[[float], np.ndarray], delays: np.ndarray) -> TaskFit:
    noise = map_noise(run, np.column_stack([run.nuisance, design(DELAYS_S[NO_DELAY])]))
    return fit_task(
        run, terms.names, noise, lambda process, index: process.whiten(design(DELAYS_S[index])), delays
    )


def _regressors(run: Run, terms: Terms, impulses: np.ndarray, delay: float) -> np.ndarray:
    return terms.regressors(delayed(impulses, delay), run.trials, run.scan_times)


def _responses(others: Sequence[Learnt], conditions: Sequence[str]) -> np.ndarray:
    """One response for all conditions, or one for each if the other runs learnt them apart."""
    common = common_response(others)
    if not any(run.by_condition for run in others):
        return common
    own = [[run.by_condition[name] for run in others if name in run.by_condition] for name in conditions]
    means = np.array([np.mean(curves, axis=0) if curves else 0 * common for curves in own])
    means *= np.where(means @ common < 0, -1, 1)[:, None]  # the fit gives a negative response its sign
    strongest = means.max() or 1
    return means + np.maximum(_COMMON_SHARE * strongest - means.max(axis=1, keepdims=True), 0) * common
