"""The thin-plate spline, in two or three dimensions (Bookstein 1997; Brignell 2007, §4.7)."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class ThinPlateSpline:
    """`knots` is (k, m). `coefficients` has k rows for the kernels, then 1 + m for the affine part."""

    knots: np.ndarray
    coefficients: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The values at `points`, (..., m)."""
        flat = points.reshape(-1, self.knots.shape[1])
        pieces = np.array_split(flat, 1 + len(flat) * len(self.knots) // 200_000)
        values = np.concatenate([_basis(piece, self.knots) @ self.coefficients for piece in pieces])
        return values.reshape(points.shape[:-1] + self.coefficients.shape[1:])


def fit_spline(knots: np.ndarray, values: np.ndarray, smoothing: float | np.ndarray = 0.0) -> ThinPlateSpline:
    """Interpolate `values`, (k,) or (k, n), or smooth them: `smoothing` is λ, for all knots or for each."""
    system = spline_system(knots)
    system[range(len(knots)), range(len(knots))] += smoothing
    targets = np.concatenate([values, np.zeros((knots.shape[1] + 1, *values.shape[1:]))])
    return ThinPlateSpline(knots, np.linalg.solve(system, targets))


def spline_system(knots: np.ndarray) -> np.ndarray:
    """Bookstein's L: the kernel matrix, bordered by the affine terms."""
    top = _basis(knots, knots)
    border = top[:, len(knots) :].T
    return np.r_[top, np.c_[border, np.zeros((len(border), len(border)))]]


def _basis(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """r² log r in the plane, and -r in space, so that bending energy is positive in both."""
    squared = sum((points[:, None, axis] - knots[:, axis]) ** 2 for axis in range(knots.shape[1]))
    kernels = squared * np.log(np.maximum(squared, 1e-300)) / 2 if knots.shape[1] == 2 else -np.sqrt(squared)
    return np.c_[kernels, np.ones(len(points)), points]
