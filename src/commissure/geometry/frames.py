"""Affine and rigid maps as 4×4 matrices."""

from collections.abc import Sequence

import numpy as np

Vector = Sequence[float] | np.ndarray


def frame(linear: np.ndarray | float = 1.0, origin: Vector = (0, 0, 0)) -> np.ndarray:
    """The map x → linear · x + origin. `linear` is a 3×3 matrix, three scales or one."""
    matrix = np.eye(4)
    matrix[:3, :3] = linear if np.ndim(linear) == 2 else np.eye(3) * linear
    matrix[:3, 3] = origin
    return matrix


def move(matrix: np.ndarray, points: Vector) -> np.ndarray:
    """Points, (..., 3), under a 4×4 map."""
    return np.asarray(points) @ matrix[:3, :3].T + matrix[:3, 3]


def rotation(pitch: float, roll: float, yaw: float) -> np.ndarray:
    """Right-handed turns in degrees about x (nose up), then y (right side down), then z (nose to the left)."""
    angles = np.radians([pitch, roll, yaw])
    (cp, cr, cy), (sp, sr, sy) = np.cos(angles), np.sin(angles)
    return np.array(
        [
            [cy * cr, cy * sr * sp - sy * cp, cy * sr * cp + sy * sp],
            [sy * cr, sy * sr * sp + cy * cp, sy * sr * cp - cy * sp],
            [-sr, cr * sp, cr * cp],
        ]
    )


def angles_of(matrix: np.ndarray) -> np.ndarray:
    """The pitch, roll and yaw in degrees that `rotation` turns into this matrix."""
    pitch, yaw = np.arctan2(matrix[2, 1], matrix[2, 2]), np.arctan2(matrix[1, 0], matrix[0, 0])
    return np.degrees([pitch, -np.arcsin(np.clip(matrix[2, 0], -1, 1)), yaw])


def nearest_rotation(linear: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(linear)
    return left @ right


def in_ellipsoid(points: np.ndarray, centre: Vector, radii: Vector | float) -> np.ndarray:
    each = np.broadcast_to(radii, 3)
    x, y, z = ((points[..., axis] - centre[axis]) / each[axis] for axis in range(3))
    return x * x + y * y + z * z < 1


def lattice(*axes: Vector) -> np.ndarray:
    """Every combination of the coordinates along these axes, (*lengths, len(axes))."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).astype(float)


def grid_points(affine: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The world points of a grid's voxels, (*shape, 3)."""
    return move(affine, lattice(*map(np.arange, shape)))
