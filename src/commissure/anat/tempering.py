"""How much evidence correlated voxels really hold."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

# This power of the weights favours residuals nearby, yet reaches those that the fit has not shrunk.
_TAPER = 0.25
_LEAST_VARIANCE = 1e-8  # of a shift, for the template matches itself exactly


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

    def summed(offset: np.ndarray) -> np.ndarray:
        return np.bincount(labels, misfits(centre + offset))

    slopes = _slopes(summed, len(centre), step).T
    slopes -= slopes.mean(axis=0)
    curvatures = _curvatures(summed, len(centre), step)
    values, vectors = _positive(curvatures.sum(axis=0))
    whiten = vectors / np.sqrt(values)
    # Leaving a cluster out also removes its share of the curvature; no cluster may count for over half.
    shares, directions = np.linalg.eigh(whiten.T @ curvatures @ whiten)
    moves = np.einsum("ci,cij->cj", slopes @ whiten, directions) / (1 - shares.clip(0, 0.5))
    return len(centre) / float((moves**2).sum() + 1e-12), vectors * values @ vectors.T


def shift_uncertainty(
    residuals: Callable[[np.ndarray], np.ndarray],
    weights: np.ndarray,
    cells: np.ndarray,
    step: float,
    doubt: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The Hessian of a weighted sum of squares that is least at no shift in y and z, and that shift's covariance.

    `residuals` of a shift are multiplied by the roots of `weights`, and lie at the whole numbers `cells`,
    (voxels, 3). A small patch has too few independent clusters for a jackknife. Its uncertainty is instead how
    far the minimum would move if the residuals, with all their correlation, lay elsewhere along y and z; and
    how far if they changed by `doubt`, an error of the model that keeps its place.
    """
    places = tuple((cells - cells.min(axis=0)).T)
    slices, *plane = np.ptp(cells, axis=0) + 1

    def spectrum(values: np.ndarray) -> np.ndarray:
        grid = np.zeros((slices, *(2 * length for length in plane)))  # no slide wraps around
        grid[places] = values
        return np.fft.rfft2(grid)

    gradients = 2 * _slopes(residuals, 2, step)
    pulls = np.sqrt(weights) * gradients  # of each voxel's plain residual on the slope
    taper = weights**_TAPER
    misfit = spectrum(taper * residuals(np.zeros(2)) / np.sqrt(weights))
    slopes = np.stack([np.fft.irfft2((spectrum(pull).conj() * misfit).sum(axis=0)).ravel() for pull in pulls])
    slides = np.average(
        np.bincount(places[0], taper**2), weights=np.bincount(places[0], (pulls**2).sum(axis=0)) + 1e-30
    )
    values, vectors = _positive(_curvatures(lambda shift: (residuals(shift) ** 2).sum(), 2, step))
    hessian = vectors * values @ vectors.T
    moves = np.linalg.solve(hessian, np.c_[slopes / np.sqrt(slides), (gradients * doubt).sum(axis=1)])
    return hessian, moves @ moves.T + _LEAST_VARIANCE * np.eye(2)


def stretch_to(precision: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The matrix C for which a Gaussian of this `precision` in Cx has this `covariance` in x.

    It is the curvature adjustment of a composite likelihood (Ribatet, Cooley and Davison 2012).
    """

    def inverse_root(matrix: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return vectors / np.sqrt(values) @ vectors.T

    return inverse_root(precision) @ inverse_root(covariance)


def _slopes(function: Callable[[np.ndarray], np.ndarray], count: int, step: float) -> np.ndarray:
    """First derivatives at zero, (count, ...)."""
    return np.stack([function(nudge) - function(-nudge) for nudge in step * np.eye(count)]) / (2 * step)


def _curvatures(function: Callable[[np.ndarray], np.ndarray], count: int, step: float) -> np.ndarray:
    """Second derivatives at zero, (..., count, count)."""
    nudges, at_zero = step * np.eye(count), function(np.zeros(count))
    curvatures = np.empty((*at_zero.shape, count, count))
    for i, j in combinations_with_replacement(range(count), 2):
        along, across = (nudges[i] + nudges[j]) / 2, (nudges[i] - nudges[j]) / 2
        second = function(along) + function(-along) - function(across) - function(-across)
        curvatures[..., i, j] = curvatures[..., j, i] = second / step**2
    return curvatures


def _positive(hessian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and vectors, with a little curvature even where the misfit is flat."""
    values, vectors = np.linalg.eigh(hessian)
    return np.maximum(values, 0.01 * np.abs(values).max() + 1e-12), vectors
