"""Weighted sums of names, as people type contrasts: `face - 0.5*house - 0.5*scene`."""

import re
from collections.abc import Mapping

import numpy as np


def weighted_sum(text: str, vectors: Mapping[str, np.ndarray], *, any_case: bool = False) -> np.ndarray:
    """Add up the named vectors. Raises `KeyError` with the first word that names none."""
    fold = str.casefold if any_case else str
    known = {fold(name): vector for name, vector in vectors.items()}
    names = "|".join(map(re.escape, sorted(vectors, key=len, reverse=True)))
    part = re.compile(
        rf"\s*([+-]?)\s*(?:(\d*\.?\d+)\s*\*\s*)?({names})\s*(?=[+-]|$)", re.IGNORECASE * any_case
    )
    total, position = np.zeros_like(next(iter(vectors.values()))), 0
    while position < len(text):
        if not (match := part.match(text, position)):
            raise KeyError(re.split(r"\s[+-]", text[position:].strip(" +-"))[0].rpartition("*")[2].strip())
        total += float(match[1] + (match[2] or "1")) * known[fold(match[3])]
        position = match.end()
    return total
