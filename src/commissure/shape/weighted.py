"""Covariance-weighted Procrustes analysis (Brignell 2007, §2.3 and 2.4).

A covariance is (km, km), in the order of `vec`: all x, then all y, then all z.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from commissure.errors import InputError
from commissure.shape.procrustes import (
    Similarity,
    Superposition,
    centre,
    generalised_procrustes,
    ordinary_procrustes,
)

_PLANE = np.array([[1.0, 0, 0, 1], [0, 1, -1, 0]])  # a plane rotation's entries, from its cosine and sine
_STEPS = np.concatenate([np.cross(np.eye(3)[:, None], np.eye(3)), np.eye(3)[None]])  # three turns, and growth

_MOST_ROUNDS, _MOST_NEWTON, _MOST_GAUSS_NEWTON = 1000, 100, 300  # far more than convergence takes
_SETTLED = 1e-9  # a relative change of the fits, or a turn in radians
_ROUNDING = 1e-13  # of a length that should be one
_LEAST_PULL = 1e-14  # of the largest eigenvalue, so that Newton's method never divides by zero


def vec(configurations: np.ndarray) -> np.ndarray:
    return configurations.mT.reshape(*configurations.shape[:-2], -1)


def unvec(vectors: np.ndarray, dimensions: int) -> np.ndarray:
    return vectors.reshape(*vectors.shape[:-1], dimensions, -1).mT


def translations(landmarks: int, dimensions: int) -> np.ndarray:
    """I_m ⊗ 1_k."""
    return np.eye(dimensions).repeat(landmarks, axis=0)


def weighted_procrustes(
    moving: np.ndarray, target: np.ndarray, covariance: np.ndarray, *, scale: bool = True
) -> Similarity:
    """The map of `moving`, (..., k, m), that minimises the Mahalanobis distance from `target`.

    `covariance` is (km, km): all x, then all y, then all z. The map is rigid unless `scale`. In the plane it is
    the global minimum; in space, the one reached from the isotropic match (Brignell 2007, §2.3).
    """
    moving, target = np.asarray(moving, float), np.asarray(target, float)
    return fit_by_precision(moving, target, precision_of(covariance, target.shape[-2:]), scale=scale)


def weighted_generalised_procrustes(
    configurations: np.ndarray,
    covariance: np.ndarray,
    *,
    scale: bool = True,
    reference: np.ndarray | None = None,
    turn: bool = False,
) -> Superposition:
    """GPA of (n, k, m) by the Mahalanobis distance (Brignell 2007, Algorithm 2.4.1); partial unless `scale`.

    `covariance` is (km, km): all x, then all y, then all z. Its axes are those of `reference`, (k, m), or else
    of the isotropic mean. With `turn` they are tied to no shape, and the sample turns to suit them (Result 2.4.1).
    """
    start = generalised_procrustes(configurations, scale=scale)
    precision, frame = (
        precision_of(covariance, start.mean.shape),
        start.mean if reference is None else reference,
    )
    fits = reframe(start.fits, frame, scale=scale)
    for _ in range(_MOST_ROUNDS):
        previous = fits
        if turn:
            frame = (fits := fits @ common_rotation(fits - fits.mean(axis=0), precision)).mean(axis=0)
        fits = reframe(
            fit_by_precision(fits, fits.mean(axis=0), precision, scale=scale)(fits), frame, scale=scale
        )
        if np.abs(fits - previous).max() < _SETTLED * np.abs(fits).max():
            break
    return Superposition(fits, fits.mean(axis=0), start.sizes, scale)


def common_rotation(residuals: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The one rotation of all residuals, (n, k, m), that minimises their summed Mahalanobis distance.

    In the plane, Result 2.4.1's tan 2θ = 2r/(p − q) gives the axes of [[p, r], [r, q]]; the lesser is the minimum.
    """
    _, k, m = residuals.shape
    scatter = (vec(residuals).T @ vec(residuals)).reshape(m, k, m, k)
    square = np.einsum("aicj,bidj->abcd", scatter, precision.reshape(m, k, m, k)).reshape(m * m, m * m)
    if m == 3:
        return _space_maps(square[None], np.zeros((1, 9)), np.eye(3)[None], scale=False)[0]
    values, axes = np.linalg.eigh(_PLANE @ square @ _PLANE.T)
    if values[1] - values[0] < _SETTLED * values[1]:  # every rotation is as good
        return np.eye(2)
    return (axes[:, 0] * np.copysign(1, axes[0, 0]) @ _PLANE).reshape(2, 2)


def reframe(fits: np.ndarray, reference: np.ndarray, *, scale: bool) -> np.ndarray:
    """Move all alike, so that their mean is centred, lies as `reference` does and, with `scale`, has size one."""
    mean = fits.mean(axis=0)
    turned = ordinary_procrustes(mean, centre(reference), scale=False)(fits)
    return turned / np.linalg.norm(centre(mean)) if scale else turned


def precision_of(covariance: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    size, covariance = shape[0] * shape[1], np.asarray(covariance, float)
    symmetric = covariance.shape == (size, size) and np.allclose(covariance, covariance.T)
    if not symmetric or np.linalg.eigvalsh(covariance)[0] <= 0:
        raise InputError(f"The covariance must be a symmetric, positive definite {size} × {size} matrix.")
    return np.linalg.inv(covariance)


def fit_by_precision(
    moving: np.ndarray, target: np.ndarray, precision: np.ndarray, *, scale: bool
) -> Similarity:
    """With the best shift taken out (Result 2.3.1), the distance is a quadratic in the m² entries of βΓ."""
    *batch, k, m = moving.shape
    shifts = translations(k, m)
    pull = shifts.T @ precision
    shift_of = np.linalg.solve(pull @ shifts, pull)
    weights = precision - pull.T @ shift_of
    centred = centre(moving).reshape(-1, k, m)
    # The moved configuration is linear in the map: a column for each of its entries.
    on_each_axis = centred.mT[:, :, None, None, :] * np.eye(m)[:, :, None]
    columns = on_each_axis.reshape(-1, m * m, k * m)
    weighted = (columns.reshape(-1, k * m) @ weights).reshape(columns.shape)
    aim = vec(centre(target)).reshape(-1, k * m, 1)
    square, linear = weighted @ columns.mT, (weighted @ aim)[..., 0]
    if m == 2:
        maps = _plane_maps(_PLANE @ square @ _PLANE.T, linear @ _PLANE.T, scale) @ _PLANE
    else:
        start = ordinary_procrustes(centred, target.reshape(-1, k, m), scale=scale)
        maps = _space_maps(square, linear, start.scale[:, None, None] * start.rotation, scale)
    maps = maps.reshape(*batch, m, m)
    factor = np.asarray(np.sqrt((maps**2).sum(axis=(-2, -1)) / m))
    return Similarity(factor, maps / factor[..., None, None], vec(target - moving @ maps) @ shift_of.T)


def _plane_maps(square: np.ndarray, linear: np.ndarray, scale: bool) -> np.ndarray:
    """β(cos θ, sin θ), by Result 2.3.4, or by Result 2.3.2 for β = 1.

    Newton's method rises straight to the one root of the quartic that is a minimum (Moré and Sorensen 1983).
    """
    if scale:
        return np.linalg.solve(square, linear[..., None])[..., 0]
    values, axes = np.linalg.eigh(square)
    pull, gaps = (linear[:, None] @ axes)[:, 0], values - values[:, :1]
    pull = np.copysign(np.maximum(np.abs(pull), _LEAST_PULL * values[:, 1:]), pull)
    root = (np.abs(pull) - gaps).max(axis=1, keepdims=True)
    for _ in range(_MOST_NEWTON):
        point = pull / (gaps + root)
        length = np.hypot(point[:, :1], point[:, 1:])
        if length.max() < 1 + _ROUNDING:
            break
        slope = (point**2 / (gaps + root)).sum(axis=1, keepdims=True)
        root += (length - 1) * length**2 / slope
    return (axes @ (point / length)[..., None])[..., 0]


def _space_maps(square: np.ndarray, linear: np.ndarray, maps: np.ndarray, scale: bool) -> np.ndarray:
    """Gauss-Newton steps, halved wherever they would not lower the distance."""

    def distance(candidates: np.ndarray) -> np.ndarray:
        flat = candidates.reshape(-1, 9)
        return (flat * ((flat[:, None] @ square)[:, 0] - 2 * linear)).sum(axis=1)

    damping = np.ones((len(maps), 1))
    for _ in range(_MOST_GAUSS_NEWTON):
        slopes = (maps[:, None] @ _STEPS[: 3 + scale]).reshape(len(maps), -1, 9)
        downhill = slopes @ (linear[..., None] - square @ maps.reshape(-1, 9, 1))
        step = damping * np.linalg.solve(slopes @ square @ slopes.mT, downhill)[..., 0]
        if np.abs(step).max() < _SETTLED:
            break
        growth = np.exp(step[:, 3:].sum(axis=1).clip(-1, 1))[:, None, None]
        trial = growth * maps @ Rotation.from_rotvec(step[:, :3]).as_matrix().mT
        better = distance(trial) < distance(maps)
        maps[better] = trial[better]
        damping = np.where(better[:, None], np.minimum(1, 2 * damping), damping / 4)
    return maps
