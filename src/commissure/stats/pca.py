"""Principal components with reproducible signs."""

from dataclasses import dataclass

import numpy as np

_TIE = 1e-9  # loadings that differ by less than this share are equal, but for rounding


@dataclass(frozen=True)
class Components:
    """`mean + scores @ loadings` approximates the data."""

    mean: np.ndarray  # (variables,)
    loadings: np.ndarray  # (components, variables), rows of unit length
    scores: np.ndarray  # (subjects, components)
    variance: np.ndarray  # (components,), of the scores
    percent: np.ndarray  # (components,), of the data's whole variance

    @property
    def names(self) -> list[str]:
        return [f"PC{number}" for number in range(1, len(self.variance) + 1)]


def principal_components(data: np.ndarray, count: int | None = None) -> Components:
    """The leading components of the covariance of `data`, (subjects, variables).

    Components without variance are left out, so there may be fewer than `count`. Each is signed so
    that its largest loading is positive; of loadings equal in size, the first decides.
    """
    data = np.asarray(data, dtype=float)
    mean = data.mean(axis=0)
    _, lengths, axes = np.linalg.svd(data - mean, full_matrices=False)
    rounding = np.linalg.norm(data) * max(data.shape) * np.finfo(float).eps
    loadings = axes[lengths > rounding][:count]
    size = np.abs(loadings)
    largest = (size >= size.max(axis=1, keepdims=True) * (1 - _TIE)).argmax(axis=1)
    loadings = loadings * np.sign(loadings[np.arange(len(loadings)), largest])[:, None]
    squares = lengths[: len(loadings)] ** 2
    return Components(
        mean=mean,
        loadings=loadings,
        scores=(data - mean) @ loadings.T,
        variance=squares / max(len(data) - 1, 1),
        percent=100 * squares / (lengths**2).sum(),
    )
