"""How much earlier or later than the rest of the brain each voxel responds.

Evidence is a sum of squares, so it is the same for a response and for its negative. A delay that other runs
chose therefore favours neither sign in the run that is tested.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from commissure.func.filters import smooth, span, without
from commissure.func.noise import typical_noise
from commissure.func.run import Run

DELAYS_S = np.arange(-4.0, 6)
"""A second apart: half a second is within the reach of a first-order change, and costs 2% of the signal."""
NO_DELAY = int(np.flatnonzero(DELAYS_S == 0)[0])

_POOLING_FWHM_VOXELS = 1.5
_LEAVING_COST = 4.0  # in log likelihood: noise alone then moves under 1% of the voxels
_DELAY_SD_S = 2.5


@dataclass(frozen=True)
class Evidence:
    """The χ², shape (delays, voxels), that `df` regressors explain. Runs add up."""

    squares: np.ndarray
    df: int

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.squares + other.squares, self.df + other.df)

    def __sub__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.squares - other.squares, self.df - other.df)

    def choose(self, run: Run) -> np.ndarray:
        """Each voxel's index into `DELAYS_S`. It leaves zero only where it and its neighbours speak clearly."""
        squares = smooth(self.squares, run.mask, _POOLING_FWHM_VOXELS * run.spacing.min() / run.spacing)
        signal = np.maximum(1 - self.df / np.maximum(squares.max(axis=0), 1e-6), 0)  # its share of the χ²
        cost = _LEAVING_COST * (DELAYS_S != 0) + (DELAYS_S / _DELAY_SD_S) ** 2 / 2
        return np.argmax(signal * squares / 2 - cost[:, None], axis=0)


def weigh_delays(run: Run, regressors: Callable[[float], np.ndarray]) -> Evidence:
    """`regressors` gives the task's columns, shape (scans, terms), for a response that is so many seconds late."""
    designs = [regressors(delay) for delay in DELAYS_S]
    process = typical_noise(run, np.column_stack([run.nuisance, designs[NO_DELAY]]))
    nuisance = span(process.whiten(run.nuisance))
    series = without(process.whiten(run.series), nuisance)
    bases = [span(without(process.whiten(design), nuisance)).astype(np.float32) for design in designs]
    explained = np.array([np.sum((basis.T @ series) ** 2, axis=0) for basis in bases])
    terms = bases[NO_DELAY].shape[1]
    left = np.maximum(np.einsum("ij,ij->j", series, series) - explained.max(axis=0), 1e-12)
    return Evidence(explained * (len(series) - nuisance.shape[1] - terms) / left, terms)
