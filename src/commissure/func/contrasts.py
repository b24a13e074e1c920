"""Contrasts between conditions, from text such as "face - house"."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from commissure.errors import InputError, did_you_mean


def parse_contrast(text: str, conditions: Sequence[str]) -> np.ndarray:
    """A weight for each condition, from a sum such as `face - 0.5*house - 0.5*scene`."""
    names = "|".join(map(re.escape, sorted(conditions, key=len, reverse=True)))
    part = re.compile(rf"\s*([+-]?)\s*(?:(\d*\.?\d+)\s*\*\s*)?({names})\s*(?=[+-]|$)", re.IGNORECASE)
    index = {name.casefold(): place for place, name in enumerate(conditions)}
    weights, position = np.zeros(len(conditions)), 0
    while position < len(text):
        if not (match := part.match(text, position)):
            word = re.split(r"\s[+-]", text[position:].strip(" +-"))[0].rpartition("*")[2].strip()
            raise InputError(f"the run has no condition '{word}'.{did_you_mean(word, conditions)}")
        weights[index[match[3].casefold()]] += float(match[1] + (match[2] or "1"))
        position = match.end()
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
