"""A design under a working covariance of random intercepts, whitened so that least squares applies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from commissure.stats.algebra import pseudoinverse
from commissure.stats.design import Design
from commissure.stats.reml import variance_ratios

# Spacings of the lattice of log variance ratios. Responses at one point of it share all the algebra of the
# design, as in Parekh et al. (2024). The finer keeps standard errors within 1% of the exact optimum's. The
# coarser serves maps, whose sandwich is valid under any working covariance.
COLUMN_STEP, MAP_STEP = 1 / 32, 1 / 2
# A cluster's residuals have no freedom in a direction whose leverage is this close to one.
_NO_FREEDOM = 1e-9


class Layout:
    """A design's independent clusters, in stacks of like size."""

    def __init__(self, design: Design) -> None:
        self.design, clusters = design, design.clusters
        sizes, order = np.bincount(clusters), np.argsort(clusters, kind="stable")
        self.stacks = [order[sizes[clusters[order]] == size].reshape(-1, size) for size in np.unique(sizes)]
        self.summing = sparse.csr_array((np.ones(len(clusters)), (clusters, np.arange(len(clusters)))))
        rows = np.concatenate([stack.repeat(stack.shape[1], axis=1).ravel() for stack in self.stacks])
        columns = np.concatenate([np.tile(stack, stack.shape[1]).ravel() for stack in self.stacks])
        self._positions = rows, columns

    def sharing(self, level: int) -> list[np.ndarray]:
        """For each stack, (clusters, size, size): which rows share the intercept of a grouping."""
        codes = self.design.groupings[level].codes
        return [codes[stack][:, :, None] == codes[stack][:, None] for stack in self.stacks]

    def assemble(self, blocks: Sequence[np.ndarray]) -> sparse.csr_array:
        """The matrix, (rows, rows), that has these blocks within the clusters and zeros between them."""
        values = np.concatenate([block.ravel() for block in blocks], dtype=float)
        return sparse.csr_array((values, self._positions))

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sums of `values`, (rows, ...), within each cluster."""
        return apply(self.summing, values) if self.design.groupings else values


@dataclass(frozen=True)
class Working:
    """The design, whitened for one set of variance ratios."""

    layout: Layout
    ratios: np.ndarray  # (groupings,)

    @cached_property
    def covariances(self) -> list[np.ndarray]:
        """For each stack of clusters, in units of the residual variance."""
        stacks = [np.tile(np.eye(stack.shape[1]), (len(stack), 1, 1)) for stack in self.layout.stacks]
        for level, ratio in enumerate(self.ratios):
            for stack, shared in zip(stacks, self.layout.sharing(level), strict=True):
                stack += ratio * shared
        return stacks

    @cached_property
    def whitener(self) -> sparse.csr_array:
        return self.layout.assemble([matrix_power(stack, -1 / 2) for stack in self.covariances])

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return apply(self.whitener, values) if self.ratios.any() else values

    @cached_property
    def basis(self) -> np.ndarray:
        """Orthonormal columns of the whitened design."""
        return np.linalg.qr(self.whiten(self.layout.design.matrix))[0]

    @cached_property
    def solver(self) -> np.ndarray:
        """From whitened responses to coefficients."""
        return pseudoinverse(self.whiten(self.layout.design.matrix))

    @cached_property
    def adjustment(self) -> sparse.csr_array:
        """CR2's weights on residuals from an estimate's weights on the data (Pustejovsky and Tipton 2018).

        Their matrix is the inverse root of ΦPΦ, for a cluster's covariance Φ and its block P of the
        residual projection. The polar factor of ΦP^½ gives the same without squaring Φ's condition.
        """
        blocks = []
        for stack, covariance in zip(self.layout.stacks, self.covariances, strict=True):
            own = self.basis[stack]
            freedom = np.eye(stack.shape[1]) - own @ own.mT
            left, _, right = np.linalg.svd(covariance @ matrix_power(freedom, 1 / 2))
            blocks.append(matrix_power(freedom, -1 / 2) @ (left @ right).mT)
        return self.layout.assemble(blocks)

    def model_df(self, weights: np.ndarray) -> float:
        """Satterthwaite's df if the working covariance is the true one, from its expected information.

        Those of several contrasts are combined as by Fai and Cornelius (1996).
        """
        whitener, basis = self.whitener, self.basis
        shared = [
            self.layout.assemble(self.layout.sharing(level)) for level in np.flatnonzero(self.ratios).tolist()
        ]
        slopes = [whitener @ whitener, *(whitener @ one @ whitener for one in shared)]

        def information(first: sparse.csr_array, second: sparse.csr_array) -> float:
            one, other = first @ basis, second @ basis
            within_design = np.sum((basis.T @ one) * (basis.T @ other))
            return (first.multiply(second).sum() - 2 * np.sum(one * other) + within_design) / 2

        matrix = np.array([[information(first, second) for second in slopes] for first in slopes])
        directions = np.linalg.svd((weights @ self.solver).T, full_matrices=False)[0]
        scale = np.sqrt(np.diag(matrix))[:, None]  # the variances may differ by many orders
        gradients = np.array([(directions * (slope @ directions)).sum(axis=0) for slope in slopes]) / scale
        uncertainty = np.linalg.pinv(matrix / scale / scale.T, hermitian=True)
        each = 2 / (gradients * (uncertainty @ gradients)).sum(axis=0)
        if len(each) == 1 or each.min() <= 2:
            return float(each.min())
        expected = np.sum(each / (each - 2))
        return float(2 * expected / (expected - len(each)))


def working_models(
    design: Design, responses: np.ndarray, step: float
) -> Iterator[tuple[Working, np.ndarray]]:
    """Each working covariance that some of the responses have, and the positions of those responses."""
    layout = Layout(design)
    if not design.groupings:
        yield Working(layout, np.zeros(0)), np.arange(responses.shape[1])
        return
    points, chosen = np.unique(variance_ratios(design, responses, step), axis=0, return_inverse=True)
    for number, ratios in enumerate(points):
        yield Working(layout, ratios), np.flatnonzero(chosen.ravel() == number)


def apply(matrix: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """A sparse matrix times the first axis of an array."""
    return (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def matrix_power(matrices: np.ndarray, power: float) -> np.ndarray:
    """Of symmetric matrices whose eigenvalues are of order one or more, or else zero and stay so."""
    values, vectors = np.linalg.eigh(matrices)
    powers = np.where(values > _NO_FREEDOM, values.clip(min=_NO_FREEDOM) ** power, 0)
    return (vectors * powers[..., None, :]) @ vectors.mT
