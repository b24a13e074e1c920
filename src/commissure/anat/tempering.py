"""How much evidence correlated voxels really hold."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np


def temper(
    misfits: Callable[[np.ndarray], np.ndarray], centre: np.ndarray, clusters: np.ndarray, step: float
) -> tuple[float, np.ndarray]:
    """The weight τ that makes exp(-τ Σ misfits) as wide as its estimate is uncertain, and the misfit's Hessian.

    `misfits` gives one value a voxel, and `clusters`, (voxels, d), places each in a cluster large enough to
    be about independent of the others. The uncertainty is the jackknife's: how far the minimum moves
    when one cluster is left out. τ matches it on average over the parameters, which is the magnitude
    adjustment of a composite likelihood (Ribatet, Cooley and Davison 2012).
    """
    labels = np.unique(clusters, axis=0, return_inverse=True)[1].ravel()
    nudges = step * np.eye(len(centre))

    def summed(offset: np.ndarray) -> np.ndarray:
        return np.bincount(labels, misfits(centre + offset))

    slopes = np.stack([summed(nudge) - summed(-nudge) for nudge in nudges], axis=1) / (2 * step)
    slopes -= slopes.mean(axis=0)
    curvatures = np.empty((len(slopes), len(centre), len(centre)))
    for i, j in combinations_with_replacement(range(len(centre)), 2):
        along, across = (nudges[i] + nudges[j]) / 2, (nudges[i] - nudges[j]) / 2
        second = (summed(along) + summed(-along) - summed(across) - summed(-across)) / step**2
        curvatures[:, i, j] = curvatures[:, j, i] = second
    values, vectors = np.linalg.eigh(curvatures.sum(axis=0))
    values = np.maximum(values, 0.01 * np.abs(values).max() + 1e-12)
    whiten = vectors / np.sqrt(values)
    # Leaving a cluster out also removes its share of the curvature; no cluster may count for over half.
    shares, directions = np.linalg.eigh(whiten.T @ curvatures @ whiten)
    moves = np.einsum("ci,cij->cj", slopes @ whiten, directions) / (1 - shares.clip(0, 0.5))
    return len(centre) / float((moves**2).sum() + 1e-12), vectors * values @ vectors.T
