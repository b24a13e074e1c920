"""The columns of a run's task model: its conditions, and their modulators."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from commissure.func.design import Trials
from commissure.func.response import peak_of, trial_regressors

ANY = ""
"""The one term of a run whose conditions cannot be told apart."""

_OPERATOR = "[+*;:-]"


@dataclass(frozen=True)
class Terms:
    """`weights`, shape (trials, terms), adds up the trials. `counts` is each term's trials, or 0 for a modulator.

    A trial's response is scaled so that it would peak at one if it lasted its `reference` seconds.
    """

    names: list[str]
    weights: np.ndarray
    counts: np.ndarray
    reference: np.ndarray

    def regressors(self, impulse: np.ndarray, trials: Trials, times: np.ndarray) -> np.ndarray:
        """Shape (times, terms). `impulse` is one response, or one for each of the trials' conditions."""
        if impulse.ndim == 1:
            return unit_regressors(impulse, trials, times, self.reference) @ self.weights
        parts = (
            unit_regressors(one, trials, times, self.reference) @ (self.weights * own[:, None])
            for one, own in zip(impulse, trials.indicators().T, strict=True)
        )
        return np.sum(list(parts), axis=0)


def unit_regressors(
    impulse: np.ndarray, trials: Trials, times: np.ndarray, reference: np.ndarray
) -> np.ndarray:
    """Each trial's response, scaled so that its coefficient is the peak of a trial of `reference` seconds."""
    durations, kind = np.unique(reference, return_inverse=True)
    peaks = np.array([peak_of(impulse, duration) for duration in durations])
    return trial_regressors(impulse, trials, times) / peaks[kind]


def model_terms(
    trials: Trials,
    *,
    separable: bool = True,
    by_duration: bool = True,
    columns: Mapping[str, np.ndarray] | None = None,
    written: Iterable[str] = (),
) -> Terms:
    """A term for each condition, and for each of the `columns` of numbers that a `written` contrast names.

    With `by_duration`, each condition's effect is the peak of its own typical trial; without, of the run's.
    A modulator is centred within each condition, so that the conditions' effects stay their means.
    """
    names, members = (
        (trials.condition_names, trials.indicators()) if separable else ([ANY], np.ones((len(trials), 1)))
    )
    reference = np.full(len(trials), trials.typical_duration)
    for own in members.T.astype(bool) if by_duration else ():
        reference[own] = np.sort(trials.durations[own])[(own.sum() - 1) // 2]
    terms, text = dict(zip(names, members.T, strict=True)), " ; ".join(written)
    taken = {name.casefold() for name in trials.condition_names}
    for name in sorted(trials.condition_names, key=len, reverse=True):
        if re.search(_OPERATOR, name):  # the condition "high-reward" does not name a column "reward"
            text = re.sub(re.escape(name), "_", text, flags=re.IGNORECASE)
    for column, values in (columns or {}).items():
        mentions = re.findall(rf"(^|{_OPERATOR})\s*{re.escape(column)}\s*(?=[+;-]|$)", text, re.IGNORECASE)
        if not mentions or column.casefold() in taken:
            continue
        slopes = {
            f"{name}:{column}": _centred(values, own) for name, own in zip(names, members.T, strict=True)
        }
        if ":" not in mentions or not separable:
            slopes = {column: np.sum(list(slopes.values()), axis=0)}
        terms |= {name: slope for name, slope in slopes.items() if slope.any()}
    counts = np.pad(members.sum(axis=0), (0, len(terms) - len(names)))
    return Terms(list(terms), np.column_stack(list(terms.values())), counts, reference)


def _centred(values: np.ndarray, own: np.ndarray) -> np.ndarray:
    """A trial without a value counts as a mean one."""
    known = (own > 0) & np.isfinite(values)
    if not known.any() or not np.ptp(values[known]):
        return np.zeros(len(values))
    return np.where(known, values - values[known].mean(), 0)
