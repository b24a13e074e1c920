"""Haemodynamic responses: the canonical one, free ones, their regressors and their measures.

An impulse response is an array over `LAGS`. A trial's response is its convolution with the trial's
duration, and the responses of overlapping trials add.
"""

import math
from dataclasses import dataclass

import numpy as np

from commissure.func.design import Trials

STEP = 0.1
# Lags start before the onset, so that onsets which were logged late show as an early response.
LAGS = np.arange(-60, 321) * STEP

_SMOOTHNESS_S = 2.2
# How far a response is expected to stray from the canonical one at each lag, relative to its peak.
_LEEWAY_LAGS = (-6.0, -3.0, 0.0, 3.0, 8.0, 14.0, 22.0, 28.0, 32.0)
_LEEWAY = (0.0, 0.03, 0.08, 0.2, 0.2, 0.12, 0.06, 0.02, 0.0)
_DELAY_SD_S = 1.2
_STRETCH_SD = 0.2
# A shape is left out if the design sees less than this share of the best-seen departure's power.
_LEAST_POWER = 2e-4


@dataclass(frozen=True)
class Measures:
    """What describes a response. All have the shape of the curves without their time axis.

    `amplitude` is the peak and `undershoot` the depth of the later trough, in the curves' units.
    `width` is the full width at half the peak, and `latency` the middle of that span, in seconds.
    For a brief event the latency is close to the time of the peak; on a block's plateau it is far steadier.
    """

    amplitude: np.ndarray
    latency: np.ndarray
    width: np.ndarray
    undershoot: np.ndarray


def canonical(delay: float = 0.0) -> np.ndarray:
    """SPM's difference of two gamma densities, `delay` seconds late, with a peak of one."""
    time = np.maximum(LAGS - delay, 0)
    curve = np.exp(-time) * (time**5 / math.gamma(6) - time**15 / math.gamma(16) / 6)
    return curve / curve.max()


def trial_regressors(impulse: np.ndarray, trials: Trials, times: np.ndarray) -> np.ndarray:
    """Each trial's response at `times`, with shape (times, trials).

    As in SPM, a trial without duration has the weight of one second of stimulation.
    """
    since = times[:, None] - trials.onsets
    brief = trials.durations == 0
    integral = (np.cumsum(impulse) - impulse / 2) * STEP
    columns = np.empty_like(since)
    columns[:, brief] = np.interp(since[:, brief], LAGS, impulse, left=0, right=0)
    since = since[:, ~brief]
    ended = since - trials.durations[~brief]
    columns[:, ~brief] = np.interp(since, LAGS, integral) - np.interp(ended, LAGS, integral)
    return columns


def regressors(impulses: np.ndarray, trials: Trials, times: np.ndarray) -> np.ndarray:
    """The summed response to all trials for each column of `impulses`: shape (times, columns)."""
    return np.column_stack([trial_regressors(one, trials, times).sum(axis=1) for one in impulses.T])


def trial_response(impulse: np.ndarray, duration: float, times: np.ndarray) -> np.ndarray:
    """The response to a lone trial of `duration` seconds, at `times` since its onset."""
    lone = Trials(np.zeros(1), np.array([duration]), np.array([""]))
    return trial_regressors(impulse, lone, times)[:, 0]


def response_times(duration: float, step: float = STEP) -> np.ndarray:
    """Times since onset that span the whole response to a trial of `duration` seconds."""
    return np.arange(round(LAGS[0] / step), round((LAGS[-1] + duration) / step) + 1) * step


def peak_of(impulse: np.ndarray, duration: float) -> float:
    """The height of the response to a lone trial of `duration` seconds."""
    return float(trial_response(impulse, duration, response_times(duration)).max())


def delayed(impulse: np.ndarray, seconds: float) -> np.ndarray:
    """The same responses, shape (..., lags), so much later."""
    return np.apply_along_axis(lambda one: np.interp(LAGS - seconds, LAGS, one, left=0, right=0), -1, impulse)


def departures() -> np.ndarray:
    """Smooth curves, shape (lags, curves), whose standard normal mixtures are plausible departures
    from the canonical response: a delay, a change of width, and beyond those a Gaussian process
    that fades at both ends (Goutte et al., 2000)."""
    centres = np.arange(LAGS[0], LAGS[-1] + 1, 1.5)
    bumps = np.exp(-(((LAGS[:, None] - centres) / _SMOOTHNESS_S) ** 2))
    leeway = np.interp(LAGS, _LEEWAY_LAGS, _LEEWAY)
    delay = -np.gradient(canonical(), STEP)
    stretch = delay * np.clip(LAGS - LAGS[canonical().argmax()], -6, 6)
    free = bumps * (leeway / np.linalg.norm(bumps, axis=1))[:, None]
    return np.column_stack([_DELAY_SD_S * delay, _STRETCH_SD * stretch, free])


def free_basis(trials: Trials, times: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
    """The canonical response, then every smooth departure from it that the design can measure.

    Evenly spaced trials cannot tell a response from its copy one interval later, nor can blocks
    show fast detail. Such shapes are left out, so that noise is not amplified into them.
    Returns shape (lags, shapes).
    """
    shapes = np.column_stack([canonical(), departures()])
    seen = regressors(shapes, trials, times)
    seen -= nuisance @ np.linalg.lstsq(nuisance, seen)[0]
    beyond = seen[:, 1:] - seen[:, :1] @ np.linalg.lstsq(seen[:, :1], seen[:, 1:])[0]
    _, strength, directions = np.linalg.svd(beyond, full_matrices=False)
    spare = (len(times) - nuisance.shape[1]) // 3
    kept = directions[strength**2 > _LEAST_POWER * strength[0] ** 2][:spare]
    return np.column_stack([shapes[:, 0], shapes[:, 1:] @ kept.T])


def measure(curves: np.ndarray, times: np.ndarray) -> Measures:
    """Describe responses of shape (..., times). A curve without a positive peak has no timing."""
    index = np.arange(len(times))
    top = curves.argmax(axis=-1)[..., None]
    peak = np.take_along_axis(curves, top, axis=-1)
    excess = curves - peak / 2
    before, after = (excess < 0) & (index < top), (excess < 0) & (index > top)
    last_before = len(times) - 1 - before[..., ::-1].argmax(axis=-1)
    valid = (peak[..., 0] > 0) & before.any(axis=-1) & after.any(axis=-1)
    rise = _crossing(excess, times, last_before)
    fall = _crossing(excess, times, after.argmax(axis=-1) - 1)
    return Measures(
        amplitude=peak[..., 0],
        latency=np.where(valid, (rise + fall) / 2, np.nan),
        width=np.where(valid, fall - rise, np.nan),
        undershoot=np.where(index > top, -curves, 0).max(axis=-1),
    )


def _crossing(curves: np.ndarray, times: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Where each curve passes zero between its samples `left` and `left + 1`."""
    left = np.clip(left, 0, len(times) - 2)
    pair = np.take_along_axis(curves, np.stack([left, left + 1], axis=-1), axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return times[left] + np.diff(times)[left] * pair[..., 0] / (pair[..., 0] - pair[..., 1])
