"""Each trial's effect at each voxel, over a person's runs, for decoding. No step sees the conditions.

As in GLMsingle (Prince et al. 2022), voxels have their own response, noise regressors come from the voxels
that do not respond, and overlapping trials are regularised. There, repeats of the conditions choose each of
these. Here the likelihood does, and a voxel's share in the noise is learnt once, from all runs.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import add

import numpy as np

from commissure.func.delays import DELAYS_S, NO_DELAY, weigh_delays
from commissure.func.filters import span, without
from commissure.func.mixed import Products, RandomFit
from commissure.func.noise import typical_noise
from commissure.func.response import delayed
from commissure.func.run import Run
from commissure.func.single_trials import LEAST_OBSERVED, Template
from commissure.func.terms import unit_regressors

_POOL_SHARE = 0.4  # of the voxels, those that respond least
_MOST_POOL_VOXELS = 3000
_MOST_COMPONENTS = 50
_SCANS_A_COMPONENT = 10  # so that fitting a voxel's shares adds at most a tenth to its variance
_VOXELS_A_COMPONENT = 4


def pooled_trials(runs: Sequence[Run], impulse: np.ndarray, duration: float) -> np.ndarray:
    """Shape (trials of all runs, voxels): the peak in percent that each would reach if it lasted `duration` s.

    The runs share their voxels. A trial of which less than half was scanned is NaN.
    """

    def each_trial(run: Run, delay: float) -> np.ndarray:
        reference = np.full(len(run.trials), duration)
        return unit_regressors(delayed(impulse, delay), run.trials, run.scan_times, reference)

    def mean_trial(run: Run, delay: float) -> np.ndarray:
        return each_trial(run, delay).sum(axis=1, keepdims=True)

    evidence = reduce(add, (weigh_delays(run, partial(mean_trial, run)) for run in runs))
    delays, strength = evidence.choose(runs[0]), evidence.squares.max(axis=0)
    models = [_noise_model(run, each_trial(run, DELAYS_S[NO_DELAY])) for run in runs]
    axes, shares = _shared_noise(runs, models, np.flatnonzero(strength <= np.quantile(strength, _POOL_SHARE)))

    groups = {float(DELAYS_S[index]): np.flatnonzero(delays == index) for index in np.unique(delays)}
    fits: dict[float, list[RandomFit]] = {delay: [] for delay in groups}
    for run, model in zip(runs, models, strict=True):
        clean = replace(run, series=run.series - (run.series @ axes) @ shares)
        process = typical_noise(clean, model)
        for delay, voxels in groups.items():
            trials = process.whiten(each_trial(run, delay))
            fixed = np.column_stack([trials.sum(axis=1), process.whiten(run.nuisance)])
            series = process.whiten(clean.series.take(voxels, axis=1))
            fits[delay].append(RandomFit(Products.of(series, fixed, trials)))

    effects = np.empty((sum(len(run.trials) for run in runs), len(delays)), np.float32)
    for delay, voxels in groups.items():
        pooled = np.sum([fit.evidence for fit in fits[delay]], axis=0)
        shrunken = [fit.shrunken(pooled) for fit in fits[delay]]
        # Scaled back, so that regularising parts overlapping trials without understating their differences.
        effects[:, voxels] = np.concatenate([one.fixed[0] + one.random / one.kept for one in shrunken])
    observed = np.concatenate([Template(impulse, duration).observed_share(run) for run in runs])
    effects[observed < LEAST_OBSERVED] = np.nan
    return effects


def _noise_model(run: Run, trials: np.ndarray) -> np.ndarray:
    """A basis of what is not noise: each trial if that leaves half of the scans, or else their sum."""
    spare = len(run.series) - run.nuisance.shape[1]
    return span(
        np.column_stack([run.nuisance, trials if 2 * trials.shape[1] <= spare else trials.sum(axis=1)])
    )


def _shared_noise(
    runs: Sequence[Run], models: Sequence[np.ndarray], pool: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The `axes`, (voxels, components), that read the noise off the pool, and each voxel's share in each."""
    pool = pool[:: -(-len(pool) // _MOST_POOL_VOXELS)]
    residuals = np.concatenate(
        [without(run.series[:, pool], model) for run, model in zip(runs, models, strict=True)]
    )
    df = len(residuals) - sum(model.shape[1] for model in models)
    count = min(_MOST_COMPONENTS, df // _SCANS_A_COMPONENT, len(pool) // _VOXELS_A_COMPONENT)
    spreads = np.maximum(residuals.std(axis=0), 1e-6)
    courses, strengths, directions = np.linalg.svd(residuals / spreads, full_matrices=False)
    axes = np.zeros((runs[0].series.shape[1], count), np.float32)
    axes[pool] = directions[:count].T / spreads[:, None] / strengths[:count]
    parts = np.split(courses[:, :count], np.cumsum([len(run.series) for run in runs])[:-1])
    return axes, np.sum([part.T @ run.series for part, run in zip(parts, runs, strict=True)], axis=0)
