"""Combining the echoes of a run by their sensitivity to BOLD (Posse et al. 1999)."""

from collections.abc import Sequence

import numpy as np

_T2STAR_S = 0.005, 0.3  # from beside the sinuses to fluid: a fit beyond these is noise


def echo_weights(means: np.ndarray, echo_times: Sequence[float]) -> np.ndarray:
    """TE exp(-TE / T2*), summing to one, from the echoes' `means`. Both have shape (echoes, voxels).

    T2* is the log-linear fit in which each echo counts by its signal, so that one which has decayed to the
    noise floor does not lengthen it.
    """
    times, signal = np.array(echo_times)[:, None], np.maximum(means, 1e-6 * means.max())
    trust = signal**2 / np.sum(signal**2, axis=0)
    centred = times - np.sum(trust * times, axis=0)
    rate = -np.sum(trust * centred * np.log(signal), axis=0) / np.sum(trust * centred**2, axis=0)
    weights = times * np.exp(-times * rate.clip(1 / _T2STAR_S[1], 1 / _T2STAR_S[0]))
    return (weights / weights.sum(axis=0)).astype(np.float32)
