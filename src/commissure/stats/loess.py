"""Local linear smoothing."""

import numpy as np

_ROUNDING = 1e-5  # points: as R adds, so that a window of 0.29 × 100 holds 29


def loess(y: np.ndarray, span: float = 0.05, x: np.ndarray | None = None) -> np.ndarray:
    """Smooth along the last axis as R's `loess(y ~ x, span, degree = 1, surface = "direct")` does.

    `span` is the share of the points in each window, and `x` is evenly spaced unless given.
    """
    y = np.asarray(y, dtype=float)
    x = np.arange(y.shape[-1], dtype=float) if x is None else np.asarray(x, dtype=float)
    offsets = x - x[:, None]
    in_window = int(np.clip(np.floor(span * len(x) + _ROUNDING), 1, len(x)))
    radius = np.sort(np.abs(offsets), axis=1)[:, [in_window - 1]] * np.sqrt(max(span, 1.0))
    distance = np.divide(np.abs(offsets), radius, out=(offsets != 0).astype(float), where=radius > 0)
    weights = (1 - distance.clip(max=1) ** 3) ** 3
    weights /= weights.sum(axis=1, keepdims=True)
    centre = (weights * offsets).sum(axis=1, keepdims=True)
    spread = (weights * (offsets - centre) ** 2).sum(axis=1, keepdims=True)
    # A window with one weighted point has no slope.
    lever = np.divide(centre, spread, out=np.zeros_like(centre), where=spread > 0)
    return y @ (weights * (1 - lever * (offsets - centre))).T
