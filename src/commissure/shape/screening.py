"""Specimens that must not be averaged in."""

import numpy as np
from scipy.spatial import KDTree

from commissure.shape.procrustes import centre, ordinary_procrustes, preshape, procrustes_distance

_FLAT, _ROUNDING = 1e-6, 1e-12  # a width against the length, and against the coordinates' size
_CANDIDATES = 20  # specimens tried as the typical one
CLEARLY_CLOSER = 1.5  # the ratio of two distances at which the lesser is no accident
_NO_DISTANCE = 1e-9  # radians
_FAR_OUT = 3  # interquartile ranges: Tukey's outer fence
_SUSPECTS = 4  # landmarks farthest from their place, among which one of a swapped pair will be
_SWAP_LEAVES = 0.6  # of a specimen's distance from the mean, at most
_TWIN = 0.3  # of the usual distance between specimens, within which two look like one measured twice
_BEYOND_REPLICATES = 10  # the neighbour of this rank is another individual, and no outlier
_LEAST_DIMENSION = 6  # of a shape space in which near twins are no accident


def degenerate(configurations: np.ndarray) -> np.ndarray:
    """Which of (n, k, m) lie in one point or on one line."""
    spread = np.linalg.svd(centre(configurations), compute_uv=False)
    return spread[:, 1] <= _FLAT * spread[:, 0] + _ROUNDING * np.abs(configurations).max(axis=(1, 2))


def reflect(configurations: np.ndarray) -> np.ndarray:
    """The mirror images in x = 0."""
    return configurations * np.r_[-1, np.ones(configurations.shape[-1] - 1)]


def mirrored(configurations: np.ndarray) -> np.ndarray:
    """Which of (n, k, m) are mirror images of the majority; in a tie, of the first."""
    shapes = preshape(configurations)
    candidates = shapes[:: max(1, len(shapes) // _CANDIDATES)]
    direct = np.array([procrustes_distance(shapes, one) for one in candidates])
    flipped = np.array([procrustes_distance(reflect(shapes), one) for one in candidates])
    usual = np.median(np.minimum(direct, flipped), axis=1)
    best = usual.argmin()
    # Flat or thin shapes resemble their own mirror images, and the better fit is then mere chance.
    margin = 2 * usual[best] + _NO_DISTANCE
    other = (direct[best] > CLEARLY_CLOSER * flipped[best]) & (direct[best] > margin)
    same = (flipped[best] > CLEARLY_CLOSER * direct[best]) & (flipped[best] > margin)
    return same if (other.sum(), other[0]) > (same.sum(), same[0]) else other


def outlying(rho: np.ndarray) -> np.ndarray:
    """Which distances from the mean are more than three interquartile ranges above the upper quartile."""
    lower, upper = np.quantile(rho, [0.25, 0.75])
    return rho > max(upper + _FAR_OUT * (upper - lower), CLEARLY_CLOSER * upper, _NO_DISTANCE)


def swapped_landmarks(fits: np.ndarray) -> dict[int, tuple[int, int]]:
    """For each of the superimposed (n, k, m) that an exchange of two landmarks brings much nearer, that pair."""
    usual, found = np.median(fits, axis=0), {}
    distances = procrustes_distance(fits, usual)
    for row in np.flatnonzero(distances > max(CLEARLY_CLOSER * np.median(distances), _NO_DISTANCE)).tolist():
        suspects = np.argsort(-misplacement(fits[row], usual))[:_SUSPECTS]
        pairs = [(int(one), other) for one in suspects for other in range(len(usual)) if other != one]
        trials = np.tile(fits[row], (len(pairs), 1, 1))
        for trial, (one, other) in zip(trials, pairs, strict=True):
            trial[[one, other]] = trial[[other, one]]
        after = procrustes_distance(trials, usual)
        if after.min() < _SWAP_LEAVES * distances[row]:
            found[row] = min(pairs[after.argmin()]), max(pairs[after.argmin()])
    return found


def misplacement(configuration: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """How far each landmark lies from its place, (k,), once the configuration is fitted to the mean."""
    return np.linalg.norm(ordinary_procrustes(configuration, mean)(configuration) - mean, axis=1)


def looks_replicated(tangent: np.ndarray, dimension: int) -> bool:
    """Whether most of (n, k, m) have a twin that is far nearer than the other specimens are."""
    flat = tangent.reshape(len(tangent), -1)
    spread = np.linalg.svd(flat - flat.mean(axis=0), compute_uv=False) ** 2
    if min(dimension, len(flat)) < _LEAST_DIMENSION:
        return False
    nearest, beyond = KDTree(flat).query(flat, [2, min(len(flat), _BEYOND_REPLICATES)])[0].T
    # Along one or two dominant components, such as two species, close neighbours are to be expected.
    usual = np.sqrt(2 * spread[2:].sum() / len(flat))
    return bool(np.median(nearest) < _TWIN * min(usual, np.median(beyond)))
