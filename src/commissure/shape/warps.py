"""Bending energy, partial warps and the uniform part (Bookstein 1997, §2.3)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from commissure.errors import InputError
from commissure.geometry.spline import spline_system
from commissure.shape.procrustes import centre, centroid_size, similarity_directions

_COINCIDENT = 1e-6  # of the centroid size: closer landmarks, or a thinner shape, make the spline singular


@dataclass(frozen=True)
class Warps:
    """An orthonormal basis of the tangent space, from the largest scale to the smallest."""

    uniform: np.ndarray  # (2, k, 2) or (5, k, 3): the affine changes of shape
    principal: np.ndarray  # (k - m - 1, k): eigenvectors of the bending energy matrix
    energies: np.ndarray  # their eigenvalues, rising

    def uniform_scores(self, tangent: np.ndarray) -> np.ndarray:
        """(n, 2 or 5), from tangent coordinates (n, k, m)."""
        return np.einsum("nkm,ukm->nu", tangent, self.uniform)

    def scores(self, tangent: np.ndarray) -> np.ndarray:
        """The partial warp scores, (n, k - m - 1, m)."""
        return self.principal @ tangent


def can_bend(reference: np.ndarray) -> bool:
    """Whether a spline through these landmarks exists: none coincide, and they span their space."""
    size = centroid_size(reference)
    spans = np.linalg.matrix_rank(centre(reference), _COINCIDENT * size) == reference.shape[1]
    return bool(spans and pdist(reference).min() > _COINCIDENT * size)


def bending_matrix(reference: np.ndarray) -> np.ndarray:
    """Bookstein's L_k⁻¹, (k, k), for the kernel r² log r in the plane and -r in space."""
    if not can_bend(reference):
        raise InputError(
            "The mean shape has two landmarks in one place, or is flat, so no thin-plate spline fits it. "
            "Remove repeated landmarks, and give flat data as x and y alone."
        )
    matrix = np.linalg.inv(spline_system(reference))[: len(reference), : len(reference)]
    return (matrix + matrix.T) / 2


def bending_energy(reference: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Of the thin-plate splines from `reference`, (k, m), to `targets`, (..., k, m): Bookstein (1997), eq. 7.

    The kernel is r² log r in the plane and -r in space.
    """
    return np.einsum("...km,...km->...", targets, bending_matrix(reference) @ targets)


def partial_warps(reference: np.ndarray) -> Warps:
    """The uniform part and the principal warps at a mean shape, (k, m), whose methods score tangent coordinates."""
    k, m = reference.shape
    energies, vectors = np.linalg.eigh(bending_matrix(reference))
    principal = vectors[:, m + 1 :].T
    principal *= np.sign(principal[range(len(principal)), np.abs(principal).argmax(axis=1)])[:, None]
    affine = (centre(reference) @ np.eye(m * m).reshape(-1, m, m)).reshape(m * m, -1)
    similar = similarity_directions(reference, scale=True).reshape(-1, k * m)
    uniform = np.linalg.svd(affine - affine @ similar.T @ similar, full_matrices=False)[2]
    return Warps(uniform[: m * (m + 1) // 2 - 1].reshape(-1, k, m), principal, energies[m + 1 :])
