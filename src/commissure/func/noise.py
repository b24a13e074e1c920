"""Autoregressive noise that differs from place to place, for pre-whitening (Worsley et al., 2002)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.cluster.vq import vq

from commissure.func.filters import smooth, span, without
from commissure.func.run import Run

_MEMORY_S = 6.0
_POOLING_FWHM_VOXELS = 2.0
_GROUPS = 48  # enough that a group's autocorrelation is within about 0.02 of its voxels'
_TYPICAL_VOXELS = 2000
_CLUSTERED_VOXELS, _CLUSTERING_ROUNDS = 5000, 8  # more of either leaves the centres where they are
_LEAST_EIGENVALUE = 0.02  # of an autocorrelation matrix, or whitening would amplify rounding


@dataclass(frozen=True)
class Autoregression:
    """A stationary process, by its `autocorrelations` from lag zero up to its order."""

    autocorrelations: np.ndarray

    def whiten(self, series: np.ndarray) -> np.ndarray:
        """Decorrelate the rows of `series`, exactly also at its start. A row draws on no later one."""
        order, start = len(self._start) - 1, self._start.astype(series.dtype)
        white = np.empty_like(series)
        white[:order] = start[:order, :order] @ series[:order]
        white[order:] = start[order, order] * series[order:]
        for lag in range(1, order + 1):
            white[order:] += start[order, order - lag] * series[order - lag : -lag]
        return white

    def weigh(self, white: np.ndarray) -> np.ndarray:
        """The transpose of `whiten`. Plain columns times the result give whitened columns times `white`."""
        order, start = len(self._start) - 1, self._start.astype(white.dtype)
        weighed = np.empty_like(white)
        weighed[:order] = start[:order, :order].T @ white[:order]
        weighed[order:] = start[order, order] * white[order:]
        for lag in range(1, order + 1):
            weighed[order - lag : -lag] += start[order, order - lag] * white[order:]
        return weighed

    def gram(self, columns: np.ndarray, lagged: np.ndarray) -> np.ndarray:
        """The whitened columns' products with each other, from their `lagged_products`."""
        order, taps = len(self._start) - 1, self._start[-1]
        # Filtering the columns between zeros would give the first term. It differs from whitening at the ends.
        zeros = np.zeros_like(columns[:order])
        ends = [np.r_[zeros, columns[:order]], np.r_[columns[len(columns) - order :], zeros]]
        extra = np.concatenate([self.whiten(end)[order:] for end in ends])
        first = self.whiten(columns[: order + 1])[:order]
        filtered = np.tensordot(np.correlate(taps, taps, "full")[order:], lagged, 1)
        return filtered + np.r_[first, -extra].T @ np.r_[first, extra]

    @cached_property
    def _start(self) -> np.ndarray:
        """What whitens the first scans. Its last row whitens every later one."""
        return np.linalg.inv(np.linalg.cholesky(_toeplitz(self.autocorrelations)))


def lagged_products(columns: np.ndarray, order: int) -> np.ndarray:
    """The columns' products with each other at each lag either way, shape (order + 1, columns, columns)."""
    lagged = (columns[lag:].T @ columns[:-lag] for lag in range(1, order + 1))
    return np.array([columns.T @ columns, *(one + one.T for one in lagged)])


@dataclass(frozen=True)
class NoiseMap:
    """A process for each group of voxels with like noise, and the group of each voxel."""

    autocorrelations: np.ndarray
    groups: np.ndarray

    def __iter__(self) -> Iterator[tuple[np.ndarray, Autoregression]]:
        """Each group's voxel indices, and its process."""
        for group in np.unique(self.groups):
            yield np.flatnonzero(self.groups == group), Autoregression(self.autocorrelations[group])

    def typical(self) -> Autoregression:
        return Autoregression(self.autocorrelations[self.groups].mean(axis=0))


def order_for(repetition_time: float, scans: int) -> int:
    """Enough lags to span some seconds, for faster sampling needs more (Olszowy et al., 2019)."""
    return int(np.clip(round(_MEMORY_S / repetition_time), 1, max(1, min(10, scans // 20))))


def map_noise(run: Run, design: np.ndarray) -> NoiseMap:
    """Estimate each voxel's noise from what the columns of `design` leave.

    Estimates are pooled with their neighbours', which steadies them, and then grouped by k-means.
    """
    order = order_for(run.repetition_time, len(run.series))
    raw = _autocorrelations(run.series, span(design), order)
    pooled = smooth(raw, run.mask, _POOLING_FWHM_VOXELS * run.spacing.min() / run.spacing).T
    sample = pooled[:: max(1, len(pooled) // _CLUSTERED_VOXELS)]
    ranks = np.linspace(0, len(sample) - 1, _GROUPS).astype(int)
    centres = sample[np.argsort(sample[:, 1])[ranks]]
    for _ in range(_CLUSTERING_ROUNDS):
        members = vq(sample, centres)[0]
        centres = np.array([sample[members == group].mean(axis=0) for group in np.unique(members)])
    return NoiseMap(np.array([_stationary(centre) for centre in centres]), vq(pooled, centres)[0])


def typical_noise(run: Run, design: np.ndarray) -> Autoregression:
    """One process for all voxels, from what the columns of `design` leave of some of them."""
    sample = run.series[:, :: max(1, run.series.shape[1] // _TYPICAL_VOXELS)]
    order = order_for(run.repetition_time, len(sample))
    return Autoregression(_stationary(_autocorrelations(sample, span(design), order).mean(axis=1)))


def fit_autoregression(
    series: np.ndarray, design: np.ndarray, repetition_time: float, trials: np.ndarray | None = None
) -> Autoregression:
    """The noise of one series, shape (scans,), beside the columns of `design`.

    The regressors of the single `trials` are set aside too if enough scans remain, for otherwise
    the trials' variation passes for slow noise.
    """
    if trials is not None and design.shape[1] + trials.shape[1] < len(series) / 4:
        design = np.column_stack([design, trials])
    order = order_for(repetition_time, len(series))
    return Autoregression(_stationary(_autocorrelations(series[:, None], span(design), order)[:, 0]))


def _autocorrelations(series: np.ndarray, basis: np.ndarray, order: int) -> np.ndarray:
    """Shape (order + 1, voxels), freed of the bias that fitting the orthonormal `basis` causes."""
    scans = len(series)
    residuals = without(series, basis)
    products = np.array(
        [np.einsum("ij,ij->j", residuals[lag:], residuals[: scans - lag]) for lag in range(order + 1)], float
    )

    # With R = I - QQ', the expected product at lag j is the sum over lags k of tr(R S_j R T_k) times
    # the covariance at k, where S_j shifts by j, and T_k by k either way (Worsley et al., appendix A).
    def both_ways(lag: int) -> np.ndarray:
        moved = np.zeros_like(basis)
        moved[lag:] += basis[: scans - lag]
        moved[: scans - lag] += basis[lag:]
        return moved / 2

    moved = np.array([both_ways(lag) for lag in range(order + 1)])
    inner = (basis.T @ moved).reshape(order + 1, -1)
    moved = moved.reshape(order + 1, -1)
    own = np.diag([scans, *((scans - np.arange(1, order + 1)) / 2)])
    expected = (own - 2 * moved @ moved.T + inner @ inner.T) * np.array([1] + [2] * order)
    covariances = np.linalg.solve(expected, products)
    return covariances / np.maximum(covariances[0], 1e-30)


def _stationary(autocorrelations: np.ndarray) -> np.ndarray:
    """Shrink towards white noise as far as it takes to be the autocorrelations of a process."""
    shrunk = np.array([1.0, *autocorrelations[1:]])
    least, floor = np.linalg.eigvalsh(_toeplitz(shrunk))[0], _LEAST_EIGENVALUE
    if least < floor:
        shrunk[1:] *= (1 - floor) / (1 - least)
    return shrunk


def _toeplitz(values: np.ndarray) -> np.ndarray:
    index = np.arange(len(values))
    return values[np.abs(index[:, None] - index)]
