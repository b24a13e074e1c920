"""The amplitude, latency and width of the response in each trial and voxel.

A trial's response is the run's, scaled, plus its first-order changes under a delay and a stretch.
All trials are fitted at once, so overlap is allowed for, and each is shrunk towards the mean trial
as far as the noise demands. Conditions play no part in that, so the results may be compared by them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from commissure.func.delays import DELAYS_S, NO_DELAY, weigh_delays
from commissure.func.design import Trials
from commissure.func.filters import without
from commissure.func.mixed import Products, decorrelate, fixed_basis, shrink, variance_ratios
from commissure.func.noise import NoiseMap, fit_autoregression, lagged_products
from commissure.func.response import (
    STEP,
    delayed,
    measure,
    regressors,
    response_times,
    trial_regressors,
    trial_response,
)
from commissure.func.run import Run

MEASURES = ("amplitude", "latency", "width")

LEAST_OBSERVED = 0.5  # of a trial's response, by its power, for it to be measured

_LEAST_RATIO = 4.0  # a trial that stands alone keeps four fifths of its departure from the mean
_CHANGES_S = np.linspace(-5, 5, 41)


@dataclass(frozen=True)
class Responses:
    """Peak `amplitude` in percent, and `latency` and `width` in seconds (`response.Measures`).

    All are those of a trial of the typical duration. Timing is NaN where there is no positive peak.
    """

    amplitude: np.ndarray
    latency: np.ndarray
    width: np.ndarray


class Template:
    """The run's response, with a peak of one, and its changes for a second of delay and of width."""

    def __init__(self, impulse: np.ndarray, duration: float) -> None:
        self.duration, self.times = duration, response_times(duration)
        self.impulse = impulse / trial_response(impulse, duration, self.times).max()
        self.measures = measure(trial_response(self.impulse, duration, self.times), self.times)

    def regressors(self, trials: Trials, times: np.ndarray) -> list[np.ndarray]:
        """For each of `MEASURES`, the trials' regressors, with shape (times, trials)."""
        delay = trial_regressors(-np.gradient(self.impulse, STEP), trials, times)
        longer = trials.durations - self.duration
        middle = trials.onsets + self.measures.latency + longer / 2
        width = np.maximum(self.measures.width + longer, self.measures.width / 4)
        stretch = delay * np.clip((times[:, None] - middle) / width, -1, 1)
        return [trial_regressors(self.impulse, trials, times), delay, stretch]

    def amplitudes(self, run: Run, series: np.ndarray) -> np.ndarray:
        """The peak of the mean trial in `series`, shape (scans, ...), by least squares."""
        expected = without(
            trial_regressors(self.impulse, run.trials, run.scan_times).sum(axis=1), run.nuisance
        )
        return expected @ series / (expected @ expected)

    def describe(self, coefficients: np.ndarray) -> Responses:
        """Measure the responses that coefficients of the three regressors, shape (3, ...), stand for."""
        lone = Trials(np.zeros(1), np.array([self.duration]), np.array([""]))
        curve, delay, stretch = (one[:, 0] for one in self.regressors(lone, self.times))
        # Timing depends on two ratios only, so a small table serves any number of curves.
        table = measure(curve + _CHANGES_S[:, None, None] * delay + _CHANGES_S[:, None] * stretch, self.times)
        positive = coefficients[0] > 0
        changes = np.nan_to_num(coefficients[1:]) / np.where(positive, coefficients[0], 1)
        cells = np.interp(changes, _CHANGES_S, np.arange(len(_CHANGES_S)))
        latency, width = (
            np.where(positive, ndimage.map_coordinates(values, cells, order=1, mode="nearest"), np.nan)
            for values in (table.latency, table.width)
        )
        return Responses(coefficients[0], latency, width)

    def observed_share(self, run: Run) -> np.ndarray:
        """How much of each trial's response, by its power, falls within the run."""
        margin = np.arange(1, (self.times[-1] + run.trials.durations.max()) / run.repetition_time + 2)
        margin *= run.repetition_time
        outside = np.concatenate([run.scan_times[0] - margin, run.scan_times[-1] + margin])
        seen, missed = (
            np.sum(trial_regressors(self.impulse, run.trials, times) ** 2, axis=0)
            for times in (run.scan_times, outside)
        )
        return seen / np.maximum(seen + missed, 1e-30)


def voxel_responses(
    run: Run, template: Template, noise: NoiseMap, region: np.ndarray
) -> tuple[Responses, Responses]:
    """Each voxel's mean response, shape (voxels,), and its response in each trial, (trials, voxels).

    Amplitudes are given everywhere, and timing within `region`, a boolean for each voxel, and wherever a
    response is clearly early or late. A first-order change understates a delay of more than a second or so,
    so each voxel starts from the whole number of seconds that suits it.
    """

    def mean_trial(delay: float) -> np.ndarray:
        return regressors(delayed(template.impulse, delay)[:, None], run.trials, run.scan_times)

    delays = weigh_delays(run, mean_trial).choose(run)
    means = np.empty((len(MEASURES), len(region)), np.float32)
    each = np.empty((len(MEASURES), len(run.trials), len(region)), np.float32)
    for index in np.unique(delays):
        own, moved = np.flatnonzero(delays == index), delayed(template.impulse, float(DELAYS_S[index]))
        found = _alike_responses(
            replace(run, series=run.series.take(own, axis=1)),
            Template(moved, template.duration),
            NoiseMap(noise.autocorrelations, noise.groups[own]),
            region[own] | (index != NO_DELAY),
        )
        means[:, own], each[..., own] = (list(vars(one).values()) for one in found)
    return Responses(*means), Responses(*each)


def _alike_responses(
    run: Run, template: Template, noise: NoiseMap, region: np.ndarray
) -> tuple[Responses, Responses]:
    shapes = template.regressors(run.trials, run.scan_times)
    fixed = np.column_stack([*(shape.sum(axis=1) for shape in shapes), run.nuisance])
    amplitudes = np.empty((len(run.trials), len(region)), np.float32)
    means = np.empty((3, len(region)))
    timing = np.empty((2, len(run.trials), region.sum()), np.float32)
    place = np.cumsum(region) - 1
    # The groups of voxels differ only in their whitening, so they share all work on the columns' scans.
    basis, to_fixed = fixed_basis(fixed)
    columns = np.column_stack([basis, *shapes])
    lagged = lagged_products(columns, noise.autocorrelations.shape[1] - 1)
    across = columns.T.astype(run.series.dtype)
    count, end = basis.shape[1], basis.shape[1] + len(run.trials)
    sizes, others = slice(count, end), np.r_[:count, end : columns.shape[1]]
    for voxels, process in noise:
        white = process.whiten(run.series.take(voxels, axis=1))
        weighed, squares = process.weigh(white), np.einsum("ij,ij->j", white, white)
        gram, cross = process.gram(columns, lagged), across[:end] @ weighed
        fit = shrink(Products(gram[:end, :end], cross, squares, len(white), to_fixed))
        means[:, voxels], amplitudes[:, voxels] = fit.fixed[:3], fit.fixed[0] + fit.random
        if (inside := region[voxels]).any():  # the timing is fitted to what the trials' sizes leave
            departures = fit.random[:, inside]
            cross = np.r_[cross[:, inside], across[end:] @ weighed[:, inside]]
            left = cross - gram[:, sizes] @ departures
            squares = squares[inside] - np.einsum("ij,ij->j", departures, cross[sizes] + left[sizes])
            fit = shrink(Products(gram[np.ix_(others, others)], left[others], squares, len(white), to_fixed))
            changes = fit.random.reshape(2, len(run.trials), -1)
            timing[:, :, place[voxels[inside]]] = fit.fixed[1:3, None] + changes

    def spread(amplitude: np.ndarray, changes: np.ndarray) -> Responses:
        within = template.describe(np.concatenate([amplitude[None, ..., region], changes]))
        latency, width = np.full((2, *amplitude.shape), np.nan, np.float32)
        latency[..., region], width[..., region] = within.latency, within.width
        return Responses(amplitude, latency, width)

    amplitudes[template.observed_share(run) < LEAST_OBSERVED] = np.nan
    return spread(means[0], means[1:, region]), spread(amplitudes, timing)


def series_responses(run: Run, template: Template, series: np.ndarray) -> Responses:
    """The response in each trial of one series, shape (scans,), such as a region's mean."""
    shapes = template.regressors(run.trials, run.scan_times)
    fixed = np.column_stack([*(shape.sum(axis=1) for shape in shapes), run.nuisance])
    process = fit_autoregression(series, fixed, run.repetition_time, shapes[0])
    series, fixed, *shapes = map(process.whiten, (series, fixed, *shapes))
    # With a dozen trials REML often finds no variation at all, which would erase what was measured.
    least = [_LEAST_RATIO / np.median(np.sum(shape**2, axis=0)) for shape in shapes]
    ratios = np.maximum(variance_ratios(series, fixed, shapes), least)
    series, fixed, *shapes = decorrelate(shapes, ratios, series, fixed, *shapes)
    means = np.linalg.lstsq(fixed, series)[0]
    left = series - fixed @ means
    coefficients = means[:3, None] + ratios[:, None] * np.array([shape.T @ left for shape in shapes])
    coefficients[:, template.observed_share(run) < LEAST_OBSERVED] = np.nan
    return template.describe(coefficients)
