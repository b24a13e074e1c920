"""Simulated configurations with known truth."""

import numpy as np

from commissure.shape.weighted import unvec, vec

RHOMBUS = np.array([[0.0, 5], [40, 0], [0, -5], [-40, 0]])
_POINTS = np.array([[0.01, 0, 0, 0], [0, 10, 0, -9.999], [0, 0, 0.01, 0], [0, -9.999, 0, 10]])
RHOMBUS_COVARIANCES = np.eye(8), np.kron(np.eye(2), _POINTS), np.kron(np.diag([0.001, 1]), _POINTS)
"""The three examples of Brignell (2007), §3.3."""


def normal_shapes(
    mean: np.ndarray, covariance: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """(count, k, m), with a (km, km) covariance in the order of `vec`."""
    return unvec(random.multivariate_normal(vec(mean), covariance, count), mean.shape[1])


def brain_slice(distortion: float) -> np.ndarray:
    """9 midline landmarks, then 40 on a unit circle that is twisted by `distortion` (Brignell 2007, §1.8)."""
    index = np.arange(1, 41)
    angle = 2 * np.pi * index / 40
    phases = [2 * angle, (2 * angle + np.pi) / 3, 2 * angle - np.pi, 2 * (angle + np.pi) / 3]
    twist = np.sin(np.select([index <= 5, index <= 20, index <= 25, index <= 40], phases))
    midline = np.c_[np.zeros(9), np.linspace(-1, 1, 9)]
    return np.r_[midline, np.c_[np.sin(angle) + distortion * twist, np.cos(angle)]]
