"""Nelder and Mead's simplex. Importing SciPy's would take longer than a whole registration."""

from collections.abc import Callable

import numpy as np


def descend(
    misfit: Callable[[np.ndarray], float], start: np.ndarray, step: float, tolerance: float
) -> np.ndarray:
    """The nearest minimum, from a simplex `step` wide until it is no wider than `tolerance`."""
    corners = start + np.r_[np.zeros((1, len(start))), step * np.eye(len(start))]
    values = np.array([misfit(corner) for corner in corners])
    for _ in range(200 * len(start)):
        order = np.argsort(values)
        corners, values = corners[order], values[order]
        if np.abs(corners - corners[0]).max() <= tolerance:
            break
        centre = corners[:-1].mean(axis=0)
        away = centre - corners[-1]
        reflected = misfit(point := centre + away)
        value = reflected
        if reflected < values[0]:
            if (further := misfit(centre + 2 * away)) < reflected:
                point, value = centre + 2 * away, further
        elif reflected >= values[-2]:
            value = misfit(point := centre + (away if reflected < values[-1] else -away) / 2)
            if value >= min(reflected, values[-1]):
                corners[1:] = (corners[1:] + corners[0]) / 2
                values[1:] = [misfit(corner) for corner in corners[1:]]
                continue
        corners[-1], values[-1] = point, value
    return corners[values.argmin()]
