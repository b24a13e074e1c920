"""The ways in which responses vary within and between trials: Brignell (2007), §5.6."""

from dataclasses import dataclass

import numpy as np

from commissure.func.filters import span, without
from commissure.func.run import Run
from commissure.func.single_trials import Template
from commissure.func.timing import fourier_weights, within_run


@dataclass(frozen=True)
class Modes:
    """Eigenvectors as rows of `loadings`, each with its largest entry positive, and their variances."""

    loadings: np.ndarray
    variances: np.ndarray

    @staticmethod
    def of(covariance: np.ndarray) -> "Modes":
        variances, vectors = np.linalg.eigh(covariance)
        loadings = vectors.T[::-1]
        largest = loadings[np.arange(len(loadings)), np.abs(loadings).argmax(axis=1)]
        return Modes(loadings * np.sign(largest)[:, None], np.maximum(variances[::-1], 0))

    @property
    def percent(self) -> np.ndarray:
        return 100 * self.variances / self.variances.sum()


@dataclass(frozen=True)
class Variability:
    """What a region's voxels do beyond their mean response, at `times` after each onset.

    `within` holds the components of Σ_T, in percent of the signal, and `between` those of Σ_E over
    the `complete` trials. `scores` has shape (leading components, trials, voxels), and is NaN for a
    trial that was cut off. `residuals`, shape (scans, voxels), are the series less the mean response,
    whose peaks are `amplitudes`. `regressors` holds, for each leading component, its shape laid at
    each trial: (scans, trials).
    """

    times: np.ndarray
    complete: np.ndarray
    within: Modes
    between: Modes
    scores: np.ndarray
    amplitudes: np.ndarray
    residuals: np.ndarray
    regressors: list[np.ndarray]


def trial_variability(
    run: Run, template: Template, region: np.ndarray, *, components: int = 3
) -> Variability | None:
    """Decompose the residuals of the voxels in `region`; None if fewer than two trials are complete.

    The mean response of every trial is removed first, so trials may overlap.
    """
    times = run.trial_span()
    wanted = run.trials.onsets[:, None] + times
    observed = within_run(wanted, run.scan_times)
    complete = np.asarray(observed.all(axis=1))
    if complete.sum() < 2:
        return None
    expected = template.regressors(run.trials, run.scan_times)[0].sum(axis=1)
    series = run.series.compress(region, axis=1).astype(float)
    amplitudes = template.amplitudes(run, series)
    residuals = without(series, span(np.column_stack([run.nuisance, expected])))

    shifts = fourier_weights(run.scan_times, wanted.ravel()) * observed.reshape(-1, 1)
    shifts = shifts.reshape(*wanted.shape, -1)
    # The moments of the epochs follow from those of the scans, whatever the number of voxels.
    whole = shifts[complete]
    moved = whole @ (residuals @ residuals.T / residuals.shape[1])
    within = Modes.of(np.einsum("esn,etn->st", moved, whole, optimize=True) / len(whole))
    between = moved.reshape(len(whole), -1) @ whole.reshape(len(whole), -1).T / within.variances.sum()
    regressors = [(loading @ shifts).T for loading in within.loadings[:components]]
    scores = np.array([one.T @ residuals for one in regressors], np.float32)
    scores[:, ~complete] = np.nan
    return Variability(times, complete, within, Modes.of(between), scores, amplitudes, residuals, regressors)
