"""A run made ready for the models: filtered, timed and smoothed."""

from dataclasses import dataclass

import numpy as np

from commissure.errors import InputError
from commissure.func.design import Trials
from commissure.func.filters import drift_basis, smooth, span, without
from commissure.func.response import canonical, regressors, trial_regressors
from commissure.func.timing import (
    Acquisition,
    Epochs,
    fourier_weights,
    lay_out_epochs,
    post_stimulus_times,
    shift_slices,
    within_run,
)
from commissure.geometry.frames import move

_MAIN_RESPONSE_S = 16.0
_FEWEST_SPARE_SCANS = 12
_SCANS_A_CONDITION = 4  # with fewer, too little is left to find the noise
# The least share of the expected response's power that must lie outside the covariates.
_LEAST_DISTINCT = 0.02


@dataclass(frozen=True)
class Run:
    """The voxels of `mask` in percent of their mean signal, with the design that they followed.

    `series`, shape (scans, voxels), has had ordinary slice timing onto `scan_times`, and
    `epoch_series`, shape (rows × samples, voxels), slice/trial timing onto `epochs.times`.
    `nuisance` is an orthonormal basis, shape (scans, columns), of the drift and the covariates.
    """

    series: np.ndarray
    scan_times: np.ndarray
    nuisance: np.ndarray
    trials: Trials
    epochs: Epochs
    epoch_series: np.ndarray
    mask: np.ndarray
    affine: np.ndarray

    @property
    def repetition_time(self) -> float:
        return float(self.scan_times[1] - self.scan_times[0])

    @property
    def spacing(self) -> np.ndarray:
        return np.linalg.norm(self.affine[:3, :3], axis=0)

    def positions(self) -> np.ndarray:
        """The voxels' RAS+ coordinates in mm, with shape (voxels, 3)."""
        return move(self.affine, np.argwhere(self.mask))

    def on_grid(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """Values of shape (..., voxels) as an image of shape (i, j, k, ...)."""
        image = np.full(self.mask.shape + values.shape[:-1], fill, values.dtype, order="F")
        image[self.mask] = np.moveaxis(values, -1, 0)
        return image

    def mean_series(self, region: np.ndarray) -> np.ndarray:
        """The mean of the voxels for which `region` is true, with shape (scans,)."""
        return self.series.compress(region, axis=1).mean(axis=1, dtype=float)

    def trial_span(self) -> np.ndarray:
        """The common post-stimulus times: a slow trial's epoch, or the main response to a rapid one."""
        samples = max(3, round((self.trials.typical_duration + _MAIN_RESPONSE_S) / self.repetition_time))
        if self.epochs.trial_locked:
            samples = self.epochs.times.shape[1]
        return post_stimulus_times(self.trials.onsets[0], self.scan_times, samples)

    def cut_off_trials(self) -> np.ndarray:
        """The indices of the trials whose span reaches beyond the scans."""
        observed = within_run(self.trials.onsets[:, None] + self.trial_span(), self.scan_times)
        return np.flatnonzero(~observed.all(axis=1))

    def conditions_separable(self) -> bool:
        """Whether the run can estimate a response for each condition."""
        by_condition = trial_regressors(canonical(), self.trials, self.scan_times) @ self.trials.indicators()
        distinct = span(without(by_condition, self.nuisance), tolerance=_LEAST_DISTINCT).shape[1]
        return (
            distinct
            == by_condition.shape[1]
            <= (len(self.series) - self.nuisance.shape[1]) / _SCANS_A_CONDITION
        )

    def condition_differences(self, impulse: np.ndarray) -> np.ndarray:
        """Regressors, shape (scans, conditions - 1), for how conditions depart from the mean trial.

        Left unmodelled, a voxel's preference among conditions would count as noise. There are no
        columns if the conditions are not separable.
        """
        if not self.conditions_separable():
            return np.empty((len(self.series), 0))
        indicators = self.trials.indicators()[:, 1:]
        return trial_regressors(impulse, self.trials, self.scan_times) @ (
            indicators - indicators.mean(axis=0)
        )

    def learning_nuisance(self) -> np.ndarray:
        """What to set aside while learning the response. In a rapid design that includes the
        differences between conditions, which would otherwise leak into the response's shape."""
        if self.epochs.trial_locked:
            return self.nuisance
        return span(np.column_stack([self.nuisance, self.condition_differences(canonical())]))

    def epoch_nuisance(self) -> np.ndarray:
        """`learning_nuisance` at the epochs' times, and a column to absorb each unobserved sample."""
        observed = self.epochs.observed.ravel()
        shifted = fourier_weights(self.scan_times, self.epochs.times.ravel()) @ self.learning_nuisance()
        missing = np.arange(len(observed))[:, None] == np.flatnonzero(~observed)
        return span(np.column_stack([shifted, missing]))


def prepare_run(
    series: np.ndarray,
    mask: np.ndarray,
    affine: np.ndarray,
    acquisition: Acquisition,
    trials: Trials,
    *,
    first_scan: int = 0,
    confounds: np.ndarray | None = None,
    other_events: Trials | None = None,
    smoothing: float = 1.5,
    high_pass: float | None = 128.0,
    shift_trials: bool = True,
) -> Run:
    """Filter, time and smooth `series`, shape (scans, voxels of `mask`): Brignell (2007), §5.2.

    The series and its `confounds`, shape (scans, columns), start at volume `first_scan`. The
    responses to `other_events` become covariates. `smoothing` is a full width at half maximum in
    units of the shortest voxel edge, and `high_pass` a period in seconds.
    """
    scan_times = acquisition.scan_times(first_scan, first_scan + len(series))
    drift = drift_basis(len(series), acquisition.repetition_time, high_pass)
    covariates = [] if confounds is None else [confounds - confounds.mean(axis=0)]
    if other_events is not None and len(other_events):
        covariates += [
            trial_regressors(shape, other_events, scan_times) @ other_events.indicators()
            for shape in (canonical(), canonical() - canonical(delay=1))
        ]
    nuisance = span(np.column_stack([drift, *covariates]))
    _check_estimable(trials, scan_times, nuisance)

    spacing = np.linalg.norm(affine[:3, :3], axis=0)
    fwhm = smoothing * spacing.min() / spacing
    mean = series.mean(axis=0, dtype=float).astype(np.float32)
    percent = 100 / smooth(mean[None], mask, fwhm)
    filtered = without(series.astype(np.float32, copy=False) - mean, drift)
    delays = acquisition.voxel_delays(mask)

    def at(times: np.ndarray) -> np.ndarray:
        # Timing comes first: smoothing mixes neighbouring slices, which may be half a scan apart.
        values = smooth(shift_slices(filtered, scan_times, delays, times), mask, fwhm)
        values *= percent
        return values

    epochs = lay_out_epochs(trials, scan_times, shift_trials=shift_trials)
    timed = at(scan_times)
    if epochs.trial_locked:
        epoch_series = at(epochs.times.ravel())
    else:  # stretches hold the scans themselves; what pads the last one counts as unobserved
        epoch_series = timed.take(np.arange(epochs.times.size), axis=0, mode="clip")
    return Run(timed, scan_times, nuisance, trials, epochs, epoch_series, mask, affine)


def _check_estimable(trials: Trials, scan_times: np.ndarray, nuisance: np.ndarray) -> None:
    scans, columns = nuisance.shape
    if scans - columns < _FEWEST_SPARE_SCANS:
        raise InputError(
            f"The run has {scans} usable volumes, too few for its {columns} drift terms and covariates. "
            "Name fewer in hrf.confounds, or leave the run out."
        )
    expected = regressors(canonical()[:, None], trials, scan_times)
    varying = np.sum((expected - expected.mean()) ** 2)
    if np.sum(without(expected, nuisance) ** 2) <= _LEAST_DISTINCT * varying + 1e-6 * np.sum(expected**2):
        raise InputError(
            "The response to the trials cannot be told from the baseline, the drift and the covariates. "
            "If the events list rest as a condition, name the others in hrf.conditions and list it in "
            "hrf.rest; if blocks last over a minute, raise hrf.high_pass."
        )
