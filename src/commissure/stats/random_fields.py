"""Family-wise p values from the expected Euler characteristic of a smooth random field."""

from math import factorial

import numpy as np
from scipy import special

# Values of F, about 1% apart, among which the expected Euler characteristic's last peak is sought.
_HEIGHTS = np.geomspace(1e-3, 1e3, 1200)


def random_field_p(
    f: np.ndarray, curvatures: np.ndarray, df_effect: int, df: float, components: int = 1
) -> np.ndarray:
    """The chance that an F field exceeds `f` anywhere in a region with these Lipschitz-Killing curvatures.

    For vector responses `f` is the largest F of any combination of the components, Roy's root times
    `df / df_effect` (Taylor and Worsley 2008). The approximation is good for small p. Below the height at
    which the expected Euler characteristic last peaks it means nothing, and p is 1.
    """
    if df <= len(curvatures) + components - 2:  # such a field is infinite somewhere
        return np.where(np.isnan(f), np.nan, 1.0)

    def euler(heights: np.ndarray) -> np.ndarray:
        # Searching all combinations of components adds a sphere, less its mirror half, to the region.
        weights = np.convolve(curvatures, _sphere_curvatures(components) / 2)
        return np.sum([w * _density(n, heights, df_effect, df) for n, w in enumerate(weights)], axis=0)

    rising = np.flatnonzero(np.diff(euler(_HEIGHTS)) > 0)
    lowest = _HEIGHTS[rising[-1] + 1] if len(rising) else _HEIGHTS[0]
    return np.where(f < lowest, 1, euler(np.maximum(f, lowest)).clip(0, 1))


def _density(order: int, f: np.ndarray, df_effect: int, df: float) -> np.ndarray:
    """The Euler characteristic density of an F field in `order` dimensions (Worsley 1994)."""
    if order == 0:
        return special.fdtrc(df_effect, df, f)
    ratio, half = df_effect * f / df, (df + df_effect - order) / 2
    polynomial = sum(
        special.poch(half, j)
        / factorial(j)
        * special.comb(df - 1, k)
        * special.comb(df_effect - 1, order - 1 - 2 * j - k)
        * (-ratio) ** (j + k)
        for j in range((order + 1) // 2)
        for k in range(order - 2 * j)
    )
    logarithm = (
        special.gammaln(half)
        - special.gammaln(df / 2)
        - special.gammaln(df_effect / 2)
        + (df_effect - order) / 2 * np.log(ratio)
        - (df + df_effect - 2) / 2 * np.log1p(ratio)
    )
    scale = 2 * factorial(order - 1) * (4 * np.pi) ** (-order / 2)
    return (-1) ** (order - 1) * scale * np.exp(logarithm) * polynomial


def _sphere_curvatures(components: int) -> np.ndarray:
    order = np.arange(components)
    values = 2 ** (order + 1) * np.pi ** (order / 2) * special.gamma((components + 1) / 2)
    values /= special.factorial(order) * special.gamma((components + 1 - order) / 2)
    return np.where((components - 1 - order) % 2, 0, values)
