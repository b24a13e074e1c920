"""Contrasts between conditions, from text such as "face - house"."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from commissure.errors import InputError, did_you_mean
from commissure.stats.sums import weighted_sum


def parse_contrast(text: str, conditions: Sequence[str]) -> np.ndarray:
    """A weight for each condition, from a sum such as `face - 0.5*house - 0.5*scene`."""
    try:
        weights = weighted_sum(
            text, dict(zip(conditions, np.eye(len(conditions)), strict=True)), any_case=True
        )
    except KeyError as error:
        word = error.args[0]
        raise InputError(f"the run has no condition '{word}'.{did_you_mean(word, conditions)}") from None
    if not weights.any():
        raise InputError("its weights are all zero.")
    return weights


def choose_contrasts(
    written: Mapping[str, str], conditions: Sequence[str]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The weights of each contrast that these conditions allow, and why any other was left out.

    If none is written, two conditions are set against each other both ways.
    """
    if not written and len(conditions) == 2:
        first, second = (re.sub("[^A-Za-z0-9]", "", name)[:30] for name in conditions)
        if not first or not second or first.casefold() == second.casefold():
            first, second = "first", "second"
        return {f"{first}Vs{second}": np.array([1.0, -1]), f"{second}Vs{first}": np.array([-1.0, 1])}, []
    contrasts, problems = {}, []
    for name, text in written.items():
        try:
            contrasts[name] = parse_contrast(text, conditions)
        except InputError as error:
            problems.append(f"The contrast {name} ({text}) was left out: {error}")
    return contrasts, problems
