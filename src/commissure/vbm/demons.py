"""Compositive demons with symmetric forces (Thirion 1998; Vercauteren et al. 2009), and their inverse.

A field is (3, x, y, z) in float32, in voxels of a grid of cubes. Beyond its grid it keeps its last value.
"""

from typing import Any

import numpy as np

from commissure.compiled import in_place
from commissure.geometry.convolution import gaussian

_LEAST_MISFIT = np.float32(1e-3)  # of images from 0 to 1; where they agree better, nothing pushes
_INVERSION_ROUNDS, _INVERSION_ERROR = 60, 0.002  # the error is in voxels
_DAMPING = np.float32(0.6)  # a full step overshoots where the warp stretches to twice the length


def match(
    fixed: np.ndarray, moving: np.ndarray, field: np.ndarray, iterations: int, stiffness: float
) -> np.ndarray:
    """Improve the `field` under which `moving` at x + field(x) looks like `fixed` at x.

    Each iteration composes a step of at most one voxel with the field, and blurs it by `stiffness` voxels.
    """
    fixed, moving, field = (np.require(one, np.float32, ["C", "W"]) for one in (fixed, moving, field))
    warped, stepped = np.empty_like(fixed), np.empty_like(field)
    for _ in range(iterations):
        _warp(moving, field, warped)
        _step(fixed, warped, field, stepped)
        field = gaussian(stepped, (0, stiffness, stiffness, stiffness), reach=2)
    return field


def invert(field: np.ndarray) -> np.ndarray:
    """The field that takes x + field(x) back to x."""
    field = np.require(field, np.float32, ["C", "W"])
    inverse = np.empty_like(field)
    _invert(field, inverse)
    return inverse


@in_place
def _cell(position: Any, length: int) -> tuple[Any, Any]:
    """The voxel before a position, and the share of the way to the next."""
    # With the zero first, NaN becomes zero and not an index outside the array.
    position = min(max(np.float32(0), position), np.float32(length - 1))
    before = min(np.int32(position), np.int32(length - 2))
    return np.uint32(before), position - np.float32(before)


@in_place
def _between(data: np.ndarray, i: Any, j: Any, k: Any, a: Any, b: Any, c: Any) -> Any:
    p, q, r = i + np.uint32(1), j + np.uint32(1), k + np.uint32(1)
    s, t, u, v = data[i, j, k], data[i, q, k], data[p, j, k], data[p, q, k]
    s, t = s + c * (data[i, j, r] - s), t + c * (data[i, q, r] - t)
    u, v = u + c * (data[p, j, r] - u), v + c * (data[p, q, r] - v)
    s, u = s + b * (t - s), u + b * (v - u)
    return s + a * (u - s)


@in_place
def _vector(field: np.ndarray, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    (i, a), (j, b), (k, c) = _cell(x, field.shape[1]), _cell(y, field.shape[2]), _cell(z, field.shape[3])
    u, v = _between(field[0], i, j, k, a, b, c), _between(field[1], i, j, k, a, b, c)
    return u, v, _between(field[2], i, j, k, a, b, c)


@in_place
def _warp(moving: np.ndarray, field: np.ndarray, warped: np.ndarray) -> None:
    nx, ny, nz = moving.shape
    for x in range(nx):
        for y in range(ny):
            for z in range(nz):
                i, a = _cell(np.float32(x) + field[0, x, y, z], nx)
                j, b = _cell(np.float32(y) + field[1, x, y, z], ny)
                k, c = _cell(np.float32(z) + field[2, x, y, z], nz)
                warped[x, y, z] = _between(moving, i, j, k, a, b, c)


@in_place
def _step(fixed: np.ndarray, warped: np.ndarray, field: np.ndarray, stepped: np.ndarray) -> None:
    nx, ny, nz = fixed.shape
    half = np.float32(0.5)
    for x in range(nx):
        left, right = max(x - 1, 0), min(x + 1, nx - 1)
        for y in range(ny):
            back, front = max(y - 1, 0), min(y + 1, ny - 1)
            for z in range(nz):
                misfit = fixed[x, y, z] - warped[x, y, z]
                if abs(misfit) < _LEAST_MISFIT:
                    u, v, w = field[0, x, y, z], field[1, x, y, z], field[2, x, y, z]
                else:
                    down, up = max(z - 1, 0), min(z + 1, nz - 1)
                    gx = fixed[right, y, z] - fixed[left, y, z] + warped[right, y, z] - warped[left, y, z]
                    gy = fixed[x, front, z] - fixed[x, back, z] + warped[x, front, z] - warped[x, back, z]
                    gz = fixed[x, y, up] - fixed[x, y, down] + warped[x, y, up] - warped[x, y, down]
                    gx, gy, gz = half * gx, half * gy, half * gz
                    scale = (misfit + misfit) / (gx * gx + gy * gy + gz * gz + misfit * misfit)
                    gx, gy, gz = scale * gx, scale * gy, scale * gz
                    u, v, w = _vector(field, np.float32(x) + gx, np.float32(y) + gy, np.float32(z) + gz)
                    u, v, w = u + gx, v + gy, w + gz
                stepped[0, x, y, z], stepped[1, x, y, z], stepped[2, x, y, z] = u, v, w


@in_place
def _invert(field: np.ndarray, inverse: np.ndarray) -> None:
    for x in range(field.shape[1]):
        for y in range(field.shape[2]):
            for z in range(field.shape[3]):
                u, v, w = -field[0, x, y, z], -field[1, x, y, z], -field[2, x, y, z]
                for _ in range(_INVERSION_ROUNDS):
                    du, dv, dw = _vector(field, np.float32(x) + u, np.float32(y) + v, np.float32(z) + w)
                    du, dv, dw = du + u, dv + v, dw + w
                    if abs(du) + abs(dv) + abs(dw) < _INVERSION_ERROR:
                        break
                    u, v, w = u - _DAMPING * du, v - _DAMPING * dv, w - _DAMPING * dw
                inverse[0, x, y, z], inverse[1, x, y, z], inverse[2, x, y, z] = u, v, w
