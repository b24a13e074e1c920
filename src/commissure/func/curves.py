"""The response of one series, such as a region's mean, to each condition."""

import numpy as np

from commissure.func.filters import span, without
from commissure.func.noise import fit_autoregression
from commissure.func.response import canonical, departures, trial_regressors
from commissure.func.run import Run

_ROUNDS = 2  # the noise is first found beside the canonical response, then beside the learnt one


def learn_responses(
    run: Run, series: np.ndarray, members: np.ndarray, *, centre: np.ndarray | None = None
) -> np.ndarray:
    """An impulse response in percent, shape (sets, lags), for each set of trials in `members`, (trials, sets).

    Each is the `centre` response, by default the canonical one, at a free size and sign, plus smooth departures
    that are expected to be in proportion to the strongest set's size. Nothing is selected, so where there is
    no response the curves scatter about zero.
    """
    shapes = np.column_stack([canonical() if centre is None else centre / centre.max(), departures()])
    design = np.stack(
        [trial_regressors(one, run.trials, run.scan_times) @ members for one in shapes.T], axis=-1
    )
    coefficients = np.eye(shapes.shape[1])[[0] * members.shape[1]]
    for _ in range(_ROUNDS):
        known = np.column_stack([np.einsum("tsk,sk->ts", design, coefficients), run.nuisance])
        process = fit_autoregression(series, known, run.repetition_time)
        nuisance = span(process.whiten(run.nuisance))
        white = without(process.whiten(series), nuisance)
        free = without(process.whiten(design.reshape(len(design), -1)), nuisance)
        sizes = np.linalg.lstsq(free[:, :: shapes.shape[1]], white)[0]
        left = without(process.whiten(series), span(process.whiten(known)))
        variance = left @ left / max(len(series) - known.shape[1], 1)
        prior = np.tile(np.arange(shapes.shape[1]) > 0, members.shape[1]) / np.abs(sizes).max() ** 2
        solved = np.linalg.lstsq(free.T @ free + variance * np.diag(prior), free.T @ white)[0]
        coefficients = solved.reshape(coefficients.shape)
    return coefficients @ shapes.T
