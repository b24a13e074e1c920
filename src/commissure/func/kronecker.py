"""Noise that is separable into between and within rows of epochs, Σ_E ⊗ Σ_T.

Covariates are integrated out (restricted likelihood). Filtered series have no variance along the
filter's cosines, so their plain likelihood would grow without bound as Σ turned singular.
"""

from dataclasses import dataclass

import numpy as np

_CHUNK_VALUES = 200_000  # a block of voxels that stays in the processor's cache


@dataclass(frozen=True)
class Separable:
    """A covariance by the square roots of its factors: Σ_E = `between` `between`ᵀ, and so Σ_T."""

    between: np.ndarray
    within: np.ndarray

    @staticmethod
    def white(rows: int, samples: int) -> "Separable":
        return Separable(np.eye(rows), np.eye(samples))

    @property
    def log_determinant(self) -> float:
        between, within = (np.linalg.slogdet(root)[1] for root in (self.between, self.within))
        return float(2 * (len(self.within) * between + len(self.between) * within))


class Whitened:
    """Series, shape (rows × samples, voxels), seen through a covariance and without the nuisance.

    `directions` is an orthonormal basis of the whitened design, and `triangle` takes the design's
    coefficients to it. `coordinates`, shape (directions, voxels), and `squares`, the sum of squares
    of each voxel, are all that the likelihood needs of the data.
    """

    def __init__(
        self, series: np.ndarray, design: np.ndarray, nuisance: np.ndarray, noise: Separable
    ) -> None:
        self._columns, self._known = np.column_stack([nuisance, design]), nuisance.shape[1]
        self.df = len(series) - self._known
        width = max(256, _CHUNK_VALUES // len(series))
        self._chunks = [slice(start, start + width) for start in range(0, series.shape[1], width)]
        self._residuals = [series[:, chunk].copy() for chunk in self._chunks]
        self.noise = Separable.white(len(noise.between), len(noise.within))
        self.see_through(noise)

    def see_through(self, noise: Separable) -> None:
        """Change to another covariance. An EM step alters one factor, and only that change is applied."""
        known, before, self.noise = self._known, self.noise, noise
        inverses = np.linalg.inv(noise.between), np.linalg.inv(noise.within)
        basis, triangle = np.linalg.qr(_transform(self._columns, *inverses))
        self._nuisance, self.directions = basis[:, :known], basis[:, known:]
        self.triangle = triangle[known:, known:]
        volume = noise.log_determinant + 2 * np.log(np.abs(np.diag(triangle)[:known])).sum()
        self.log_constant = -(self.df * np.log(2 * np.pi) + volume) / 2

        dtype = self._residuals[0].dtype
        covariates, directions = self._nuisance.astype(dtype), self.directions.astype(dtype)
        between, within = (
            None if np.array_equal(old, new) else (inverse @ old).astype(dtype)
            for old, new, inverse in zip(
                (before.between, before.within), (noise.between, noise.within), inverses, strict=True
            )
        )
        coordinates, squares = [], []
        for residuals in self._residuals:
            white = _transform(residuals, between, within)
            np.subtract(white, covariates @ (covariates.T @ white), out=residuals)
            coordinates.append(directions.T @ residuals)
            squares.append(np.einsum("ij,ij->j", residuals, residuals))
        self.coordinates, self.squares = np.hstack(coordinates, dtype=float), np.hstack(squares, dtype=float)

    def pool(self, weights: np.ndarray) -> np.ndarray:
        """The weighted sum of the voxels' whitened series."""
        parts = zip(self._chunks, self._residuals, strict=True)
        return np.sum(
            [block @ weights[chunk].astype(np.float32) for chunk, block in parts], axis=0, dtype=float
        )

    def improved_noise(
        self,
        factor: str,
        *,
        gains: np.ndarray,
        response: np.ndarray,
        effects: np.ndarray,
        effect_power: float,
        count: float,
    ) -> Separable:
        """The EM update of one `factor`, "between" or "within": Brignell (2007), eqs 5.6 and 5.7.

        A voxel's error is its series times its gain, less its effect times `response` (given in
        `directions`). `effect_power` is the expected sum of squared effects, and `count` the
        total weight of the voxels.
        """
        rows, samples = len(self.noise.between), len(self.noise.within)

        def scatter(left: np.ndarray, right: np.ndarray) -> np.ndarray:
            if factor == "between":
                return left.reshape(rows, -1) @ right.reshape(rows, -1).T / samples
            left, right = left.reshape(rows, samples, -1), right.reshape(rows, samples, -1)
            return (left @ right.transpose(0, 2, 1)).sum(axis=0) / rows

        signal = self.directions @ response
        total = count * scatter(self._nuisance, self._nuisance) + effect_power * scatter(signal, signal)
        for chunk, residuals in zip(self._chunks, self._residuals, strict=True):
            scaled = residuals * gains[chunk].astype(np.float32)
            total += scatter(scaled, scaled)
        pooled = self.pool(gains * effects)
        total -= scatter(pooled, signal) + scatter(signal, pooled)
        values, vectors = np.linalg.eigh(total / count)
        update = vectors * np.sqrt(np.maximum(values, 1e-4 * values.max()))
        if factor == "between":
            return Separable(self.noise.between @ update, self.noise.within)
        return Separable(self.noise.between, self.noise.within @ update)


def _transform(columns: np.ndarray, between: np.ndarray | None, within: np.ndarray | None) -> np.ndarray:
    """`between` ⊗ `within` times the columns, where None is the identity."""
    shape = columns.shape
    if between is not None:
        columns = between @ columns.reshape(len(between), -1)
    if within is not None:
        columns = within @ columns.reshape(-1, len(within), shape[1])
    return columns.reshape(shape)
