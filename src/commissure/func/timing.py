"""Slice timing and slice/trial timing: Brignell (2007), §5.2."""

from dataclasses import dataclass

import numpy as np

from commissure.func.design import Trials
from commissure.func.response import LAGS

_SLOW_INTERVAL_S = 12.0
_LEAST_COVERAGE = 0.6
_LONG_RUN = 600  # scans; up to here a matrix outruns the fast transform
_WINDOW, _WINDOW_SHAPE = 8, 18.6  # its window's width in fine samples, and the β that suits that
_VOXELS_AT_ONCE = 48  # they stay in the processor's cache


@dataclass(frozen=True)
class Acquisition:
    """When each slice is measured, in seconds from the start of its volume.

    `slice_times` runs along the array axis `slice_axis`. Where it is None, every voxel is taken to
    be measured at `reference_time`, to which ordinary slice timing also brings them.
    """

    repetition_time: float
    reference_time: float
    slice_times: np.ndarray | None = None
    slice_axis: int = 2

    def scan_times(self, first: int, stop: int) -> np.ndarray:
        """The reference times of the volumes from `first` up to `stop`."""
        return np.arange(first, stop) * self.repetition_time + self.reference_time

    def voxel_delays(self, mask: np.ndarray) -> np.ndarray:
        """How long after the reference time each voxel of `mask` is measured."""
        if self.slice_times is None:
            return np.zeros(np.count_nonzero(mask))
        return self.slice_times[np.nonzero(mask)[self.slice_axis]] - self.reference_time


@dataclass(frozen=True)
class Epochs:
    """A run laid out in rows of equal length.

    `times` has shape (rows, samples), in seconds of the run, and `observed` marks those within it.
    If `trial_locked`, each row is a trial; otherwise the rows are consecutive stretches of the run.
    """

    times: np.ndarray
    observed: np.ndarray
    trial_locked: bool


def fourier_weights(scan_times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The matrix, shape (wanted, scans), that shifts the phases of a series onto `wanted` times.

    The series is mirrored at both ends, so that its end does not wrap around into its start.
    """
    scans = len(scan_times)
    position = (wanted - scan_times[0]) / (scan_times[1] - scan_times[0])

    def dirichlet(distance: np.ndarray) -> np.ndarray:
        turns = ((distance + scans) % (2 * scans) - scans) / (2 * scans)
        return (2 * scans - 1) / (2 * scans) * np.sinc((2 * scans - 1) * turns) / np.sinc(turns)

    # Each row is one of a few shifted kernels, so a kernel is worked out once and then indexed.
    whole = np.floor(position + 1e-9).astype(int)
    fractions, kind = np.unique(np.round(position - whole, 9), return_inverse=True)
    kernels = dirichlet(fractions[:, None] + np.arange(2 * scans))
    rows = np.lib.stride_tricks.sliding_window_view(np.tile(kernels, 2), scans, axis=1)
    return rows[kind, (whole + 1 - scans) % (2 * scans)][:, ::-1] + rows[kind, (whole + 1) % (2 * scans)]


def shift_slices(
    series: np.ndarray, scan_times: np.ndarray, delays: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Each voxel's value at the `wanted` times, with shape (wanted, voxels).

    `series` has shape (scans, voxels), and a voxel was measured at `scan_times` plus its delay.
    """
    shifted = np.empty((len(wanted), series.shape[1]), series.dtype)
    for delay in np.unique(delays):
        voxels = np.flatnonzero(delays == delay)
        own, times = series.take(voxels, axis=1), scan_times + delay
        if len(series) > _LONG_RUN:
            shifted[:, voxels] = _shift_by_transform(own, times, wanted)
        else:
            shifted[:, voxels] = fourier_weights(times, wanted).astype(series.dtype) @ own
    return shifted


def _shift_by_transform(series: np.ndarray, scan_times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """`fourier_weights` times the series, to single precision, in a time that grows only as n log n.

    It is a non-uniform fast transform: the cosine series is summed on a grid twice as fine, and read from
    there through a Kaiser-Bessel window, whose blur is undone beforehand.
    """
    from scipy import fft, sparse  # only long runs pay for these imports

    scans, fine = len(series), fft.next_fast_len(2 * len(series), real=True)
    position = ((wanted - scan_times[0]) / (scan_times[1] - scan_times[0]) + 0.5) * fine / scans - 0.5
    near = np.floor(position).astype(int)[:, None] + np.arange(_WINDOW) + 1 - _WINDOW // 2
    window = np.i0(_WINDOW_SHAPE * np.sqrt((1 - (2 * (near - position[:, None]) / _WINDOW) ** 2).clip(0)))
    mirrored = np.minimum(near % (2 * fine), (-1 - near) % (2 * fine))
    rows = np.arange(len(wanted)).repeat(_WINDOW)
    read = sparse.csr_array(
        (window.ravel().astype(series.dtype), (rows, mirrored.ravel())), (len(wanted), fine)
    )
    root = np.sqrt(_WINDOW_SHAPE**2 - (np.pi * _WINDOW * np.arange(scans) / (2 * fine)) ** 2)
    sharpen = (root / np.sinh(root) / _WINDOW).astype(series.dtype)[:, None]
    shifted = np.empty((len(wanted), series.shape[1]), series.dtype)
    for start in range(0, series.shape[1], _VOXELS_AT_ONCE):
        part = np.s_[:, start : start + _VOXELS_AT_ONCE]
        cosines = sharpen * fft.dct(series[part], axis=0, norm="forward")
        shifted[part] = read @ fft.idct(cosines, n=fine, axis=0, norm="forward")
    return shifted


def post_stimulus_times(first_onset: float, scan_times: np.ndarray, samples: int) -> np.ndarray:
    """The times after its onset at which ordinary slice timing would show the first trial."""
    step = scan_times[1] - scan_times[0]
    return (scan_times[0] - first_onset + 1e-9) % step - 1e-9 + step * np.arange(samples)


def within_run(times: np.ndarray, scan_times: np.ndarray) -> np.ndarray:
    """Whether each time is within half a scan of one that was acquired."""
    reach = (scan_times[1] - scan_times[0]) / 2 + 1e-6
    return (times >= scan_times[0] - reach) & (times <= scan_times[-1] + reach)


def lay_out_epochs(trials: Trials, scan_times: np.ndarray, *, shift_trials: bool = True) -> Epochs:
    """One row for each trial if trials are slow, and otherwise for each stretch of the run.

    Rows never share scans, for the likelihood would count those twice. A trial of which less than
    half was scanned gets no row. Without `shift_trials` a row takes the nearest scans, as after
    ordinary slice timing, and trials then differ in their post-stimulus times.
    """
    step = scan_times[1] - scan_times[0]
    samples = int(min(trials.shortest_interval, trials.typical_duration + LAGS[-1]) / step + 0.1)
    if trials.shortest_interval >= _SLOW_INTERVAL_S and samples >= 4:
        times = trials.onsets[:, None] + post_stimulus_times(trials.onsets[0], scan_times, samples)
        if not shift_trials:
            times = scan_times[0] + step * np.floor((times - scan_times[0]) / step + 0.5 + 1e-6)
        observed = within_run(times, scan_times)
        rows = observed.mean(axis=1) >= 0.5
        if rows.sum() >= 2 and observed[rows].sum() >= _LEAST_COVERAGE * len(scan_times):
            return Epochs(times[rows], observed[rows], trial_locked=True)

    samples = int(np.ceil(np.sqrt(len(scan_times))))
    rows = round(len(scan_times) / samples)
    times = scan_times[0] + step * np.arange(rows * samples).reshape(rows, samples)
    return Epochs(times, within_run(times, scan_times), trial_locked=False)
