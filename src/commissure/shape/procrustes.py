"""Isotropic Procrustes analysis (Brignell 2007, §1.4). A configuration is (landmarks, dimensions)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from commissure.errors import InputError

_MOST_ROUNDS, _SETTLED = 1000, 1e-12  # the mean's relative change, which ordinary samples reach in ten rounds
_TIE_BREAK = 1e-6  # the first specimen's extra say in the mean's orientation, if the others' cancel


@dataclass(frozen=True)
class Similarity:
    """The map `scale * points @ rotation + shift`, or a stack of them."""

    scale: np.ndarray  # (...)
    rotation: np.ndarray  # (..., m, m)
    shift: np.ndarray  # (..., m)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.scale[..., None, None] * (points @ self.rotation) + self.shift[..., None, :]


@dataclass(frozen=True)
class Superposition:
    """Configurations fitted to their mean, which is centred and, if they were `scaled`, of size one."""

    fits: np.ndarray  # (n, k, m)
    mean: np.ndarray  # (k, m)
    sizes: np.ndarray  # (n,), centroid sizes before the fit
    scaled: bool
    isotropic: bool = True  # whether all landmarks counted alike

    @property
    def rho(self) -> np.ndarray:
        """Each shape's Riemannian distance from the mean, in radians."""
        return procrustes_distance(self.fits, self.mean)

    @property
    def tangent(self) -> np.ndarray:
        """Partial tangent coordinates, (n, k, m); else the residuals, where size was kept or landmarks weighted."""
        if not (self.scaled and self.isotropic):
            return self.fits - self.mean
        unit = preshape(self.fits)
        return unit - inner(unit, self.mean)[:, None, None] * self.mean

    @property
    def dimension(self) -> int:
        """Of the space of shapes, or of sizes and shapes."""
        k, m = self.mean.shape
        return k * m - m * (m + 1) // 2 - self.scaled


def inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...km,...km->...", first, second)


def centre(configurations: np.ndarray) -> np.ndarray:
    return configurations - configurations.mean(axis=-2, keepdims=True)


def centroid_size(configurations: np.ndarray) -> np.ndarray:
    centred = centre(configurations)
    return np.sqrt(inner(centred, centred))


def preshape(configurations: np.ndarray) -> np.ndarray:
    """Centred, and of size one."""
    centred = centre(configurations)
    return centred / np.sqrt(inner(centred, centred))[..., None, None]


def plane_rotation(angle: np.ndarray) -> np.ndarray:
    """Matrices, (..., 2, 2), that turn rows anticlockwise by `angle` radians."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.stack([cosine, sine, -sine, cosine], axis=-1).reshape(*np.shape(angle), 2, 2)


def best_rotation(cross: np.ndarray) -> np.ndarray:
    """The rotation, never a reflection, that takes X closest to Y, from XᵀY (Result 1.4.1)."""
    if cross.shape[-1] == 2:
        sine, cosine = cross[..., 0, 1] - cross[..., 1, 0], cross[..., 0, 0] + cross[..., 1, 1]
        return plane_rotation(np.arctan2(sine, cosine))
    left, _, right = np.linalg.svd(cross)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def ordinary_procrustes(moving: np.ndarray, target: np.ndarray, *, scale: bool = True) -> Similarity:
    """The least-squares map of `moving`, (..., k, m), onto `target`; rigid unless `scale`.

    To match on a subset, pass those landmarks alone and apply the result to all.
    """
    moving, target = np.asarray(moving, float), np.asarray(target, float)
    centred = centre(moving)
    cross = centred.mT @ centre(target)
    rotation = best_rotation(cross)
    factor = np.asarray(
        inner(cross, rotation) / inner(centred, centred) if scale else np.ones(cross.shape[:-2])
    )
    moved = factor[..., None] * (moving.mean(axis=-2, keepdims=True) @ rotation)[..., 0, :]
    return Similarity(factor, rotation, target.mean(axis=-2) - moved)


def procrustes_distance(
    first: np.ndarray, second: np.ndarray, kind: Literal["riemannian", "full", "partial"] = "riemannian"
) -> np.ndarray:
    """The distance between shapes, (..., k, m): ρ in radians, sin ρ, or 2 sin(ρ/2)."""
    first, second = preshape(np.asarray(first, float)), preshape(np.asarray(second, float))
    gap = first @ best_rotation(first.mT @ second) - second
    chord = np.sqrt(inner(gap, gap))  # an arc cosine would lose half the digits of a small distance
    rho = 2 * np.arcsin(chord / 2)
    return {"riemannian": rho, "full": np.sin(rho), "partial": chord}[kind]


def generalised_procrustes(configurations: np.ndarray, *, scale: bool = True) -> Superposition:
    """Full GPA of (n, k, m), or partial GPA, which keeps size, unless `scale`.

    It reaches the minimum of Algorithm 1.4.1 by fitting all shapes to their mean at once. The mean
    is turned to lie as the configurations did.
    """
    given = np.asarray(configurations, float)
    sizes = centroid_size(given)
    if given.ndim != 3 or not (sizes > 0).all():
        raise InputError(
            "Procrustes analysis needs an array of (specimens, landmarks, dimensions), without missing "
            "landmarks or specimens of size zero."
        )
    shapes = preshape(given) if scale else centre(given)
    mean = shapes[0]
    for _ in range(_MOST_ROUNDS):
        cross = shapes.mT @ mean
        maps = best_rotation(cross)
        if scale:
            maps *= inner(cross, maps)[:, None, None]
        previous, mean = mean, (shapes @ maps).mean(axis=0)
        size = np.linalg.norm(mean) if scale else 1
        mean = mean / size
        if np.linalg.norm(mean - previous) < _SETTLED * np.linalg.norm(mean):
            break
    turn = best_rotation(mean.T @ (shapes.sum(axis=0) + _TIE_BREAK * shapes[0]))
    return Superposition(shapes @ (maps @ turn / size), mean @ turn, sizes, scale)


def rotation_generators(dimensions: int) -> np.ndarray:
    """The skew matrices, (m(m - 1)/2, m, m), of small turns in each coordinate plane."""
    rows, columns = np.triu_indices(dimensions, 1)
    generators = np.zeros((len(rows), dimensions, dimensions))
    generators[range(len(rows)), rows, columns] = 1
    return generators - generators.mT


def similarity_directions(mean: np.ndarray, *, scale: bool) -> np.ndarray:
    """Orthonormal directions, (r, k, m), of translation, rotation and then scaling (eq. 3.1)."""
    k, m = mean.shape
    shifts = np.broadcast_to(np.eye(m)[:, None], (m, k, m))
    directions = np.concatenate(
        [shifts, centre(mean) @ rotation_generators(m), centre(mean)[None][: int(scale)]]
    )
    return np.linalg.qr(directions.reshape(-1, k * m).T)[0].T.reshape(-1, k, m)
