"""Smoothing in space and high-pass filtering in time."""

from collections.abc import Sequence

import numpy as np

from commissure.geometry.volume import FWHM_PER_SIGMA


def gaussian_matrix(length: int, fwhm: float) -> np.ndarray:
    """The matrix that smooths a line of `length` voxels by `fwhm` voxels; its rows sum to one."""
    if fwhm == 0:
        return np.eye(length)
    distance = np.subtract.outer(np.arange(length), np.arange(length)) * FWHM_PER_SIGMA / fwhm
    weights = np.exp(-(distance**2) / 2) * (np.abs(distance) < 5)
    return weights / weights.sum(axis=1, keepdims=True)


def filter_axes(volume: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Apply one matrix along each axis. At the size of EPI volumes this outruns convolution."""
    first, second, third = matrices
    filtered = (first @ volume.reshape(len(volume), -1)).reshape(len(first), *volume.shape[1:])
    return (second @ filtered) @ third.T


def smooth(values: np.ndarray, mask: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    """Smooth each row of `values`, shape (images, voxels of `mask`), using only those voxels.

    `fwhm` is in voxels along each axis.
    """
    box = mask[np.ix_(*(np.arange(along.min(), along.max() + 1) for along in np.nonzero(mask)))]
    matrices = [
        gaussian_matrix(n, width).astype(np.float32) for n, width in zip(box.shape, fwhm, strict=True)
    ]
    inside = np.flatnonzero(box)
    volume = box.astype(np.float32, order="C")
    coverage = filter_axes(volume, matrices).ravel()[inside]
    smoothed = np.empty(values.shape, np.float32)
    for row, image in enumerate(values):
        volume.ravel()[inside] = image
        smoothed[row] = filter_axes(volume, matrices).ravel()[inside] / coverage
    return smoothed


def drift_basis(scans: int, repetition_time: float, cutoff: float | None) -> np.ndarray:
    """The constant and the cosines slower than `cutoff` seconds, orthonormal: Brignell (2007), §5.2."""
    cosines = 0 if cutoff is None else min(int(2 * scans * repetition_time / cutoff), scans - 1)
    basis = np.cos(np.pi * np.outer(np.arange(scans) + 0.5, np.arange(cosines + 1)) / scans)
    return basis / np.linalg.norm(basis, axis=0)


def span(columns: np.ndarray, tolerance: float = 1e-7) -> np.ndarray:
    """An orthonormal basis of the columns, without directions that they barely reach."""
    lengths = np.linalg.norm(columns, axis=0)
    used = lengths > 1e-12 * lengths.max(initial=0)
    basis, strength, _ = np.linalg.svd(columns[:, used] / lengths[used], full_matrices=False)
    return basis[:, strength > tolerance]


def without(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """What remains of the columns of `values` outside an orthonormal `basis`."""
    basis = basis.astype(values.dtype, copy=False)
    return values - basis @ (basis.T @ values)
