"""Specimens that must not be averaged in."""

import numpy as np

from commissure.shape.procrustes import centre, preshape, procrustes_distance


def degenerate(configurations: np.ndarray) -> np.ndarray:
    """Which of (n, k, m) lie in one point or on one line."""
    spread = np.linalg.svd(centre(configurations), compute_uv=False)
    return spread[:, 1] <= 1e-6 * spread[:, 0] + 1e-12 * np.abs(configurations).max(axis=(1, 2))


def reflect(configurations: np.ndarray) -> np.ndarray:
    """The mirror images in x = 0."""
    return configurations * np.r_[-1, np.ones(configurations.shape[-1] - 1)]


def mirrored(configurations: np.ndarray) -> np.ndarray:
    """Which of (n, k, m) are mirror images of the majority; in a tie, of the first."""
    shapes = preshape(configurations)
    candidates = shapes[:: max(1, len(shapes) // 20)]
    direct = np.array([procrustes_distance(shapes, one) for one in candidates])
    flipped = np.array([procrustes_distance(reflect(shapes), one) for one in candidates])
    usual = np.median(np.minimum(direct, flipped), axis=1)
    best = usual.argmin()
    # Flat or thin shapes resemble their own mirror images, and the better fit is then mere chance.
    margin = 2 * usual[best] + 1e-9
    other = (direct[best] > 1.5 * flipped[best]) & (direct[best] > margin)
    same = (flipped[best] > 1.5 * direct[best]) & (flipped[best] > margin)
    return same if (other.sum(), other[0]) > (same.sum(), same[0]) else other


def outlying(rho: np.ndarray) -> np.ndarray:
    """Which distances from the mean are more than three interquartile ranges above the upper quartile."""
    lower, upper = np.quantile(rho, [0.25, 0.75])
    return rho > max(upper + 3 * (upper - lower), 1.5 * upper, 1e-9)
