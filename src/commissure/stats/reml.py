"""The variances of nested random intercepts at each response, by restricted maximum likelihood."""

from itertools import pairwise

import numpy as np

from commissure.compiled import kernel
from commissure.stats.algebra import blocks, without
from commissure.stats.design import Design

# Bounds on the logarithm of an intercept's variance over the residual one. The lower stands for no variance.
# At the upper, clusters differ by a thousand residual deviations, and only change within them counts.
LOWEST, HIGHEST = -8.0, 14.0
_FIRST_STEP = 2.0


def variance_ratios(design: Design, responses: np.ndarray, step: float) -> np.ndarray:
    """Each grouping's variance over the residual one, (responses, groupings), on a lattice.

    `step` is the lattice's spacing in the logarithm, a power of two. The components of vector responses,
    (rows, responses, components), share their ratios and one scale, so that turning them changes nothing.
    """
    basis, innermost = np.linalg.qr(design.matrix)[0], design.groupings[0]
    starts = np.cumsum([0, *(grouping.count for grouping in design.groupings)])
    parents = np.full(starts[-1], -1)
    for level, (inner, outer) in enumerate(pairwise(design.groupings)):
        parents[starts[level] + inner.codes] = starts[level + 1] + outer.codes
    order = np.argsort(innermost.codes, kind="stable")
    sizes = np.bincount(innermost.codes)

    def totals(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[order], np.cumsum(sizes) - sizes)

    found = []
    for _, block in blocks(responses.reshape(*responses.shape[:2], -1)):
        residuals = without(np.nan_to_num(block), basis)
        squares = np.einsum("nvc,nvc->v", residuals, residuals)
        sums = np.ascontiguousarray(totals(residuals).transpose(1, 2, 0))
        columns = np.ascontiguousarray(totals(basis).T)
        found.append(_search(columns, sums, squares, sizes.astype(float), starts, parents, design.df, step))
    logarithms = np.concatenate(found)
    return np.where(logarithms > LOWEST, np.exp(logarithms), 0)


@kernel
def _search(
    columns: np.ndarray,
    sums: np.ndarray,
    squares: np.ndarray,
    sizes: np.ndarray,
    starts: np.ndarray,
    parents: np.ndarray,
    df: int,
    finest: float,
) -> np.ndarray:
    """Step along each logarithm while the deviance falls, then halve the step."""
    found = np.zeros((len(squares), len(starts) - 1))
    totals = np.zeros((len(columns) + sums.shape[1], starts[-1]))
    weights = np.zeros(starts[-1])
    weights[: len(sizes)], totals[: len(columns), : len(sizes)] = sizes, columns
    for response in range(len(squares)):
        totals[len(columns) :, : len(sizes)] = sums[response]
        data = totals, weights, starts, parents, len(columns), squares[response], df
        point, step = found[response], _FIRST_STEP
        least = _deviance(point, *data)
        while step >= finest:
            moved = False
            for level in range(len(point)):
                for direction in (step, -step):
                    before = point[level]
                    while LOWEST <= point[level] + direction <= HIGHEST:
                        point[level] += direction
                        deviance = _deviance(point, *data)
                        if not deviance < least:
                            point[level] -= direction
                            break
                        least, moved = deviance, True
                    if point[level] != before:
                        break
            if not moved or len(point) == 1:
                step /= 2
    return found


@kernel
def _deviance(
    logarithms: np.ndarray,
    totals: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    parents: np.ndarray,
    columns: int,
    squares: float,
    df: int,
) -> float:
    """Minus twice the restricted log likelihood, less a constant, from the clusters' totals alone.

    `totals` holds 1ᵀV⁻¹ of the design's orthonormal columns and then of the least-squares residuals, and
    `weights` holds 1ᵀV⁻¹1, with V the covariance of the levels below. Each level changes V by rank one.
    """
    totals[:, starts[1] :], weights[starts[1] :] = 0, 0
    shrinkage, determinant = np.empty(len(weights)), 0.0
    for level in range(len(logarithms)):
        ratio = np.exp(logarithms[level]) if logarithms[level] > LOWEST else 0.0
        known, logarithm = 1.0, 0.0
        for cluster in range(starts[level], starts[level + 1]):
            inflation = 1 + ratio * weights[cluster]
            if inflation != known:  # most clusters are of the size of the last
                known, logarithm = inflation, np.log(inflation)
            determinant += logarithm
            shrinkage[cluster] = ratio / inflation
            if parents[cluster] >= 0:
                weights[parents[cluster]] += weights[cluster] / inflation
                for row in range(len(totals)):
                    totals[row, parents[cluster]] += totals[row, cluster] / inflation
    # The Cholesky factor of the design's cross-products, with the residuals' rows solved against it.
    factor = np.empty((len(totals), columns))
    for i in range(len(totals)):
        for j in range(min(i + 1, columns)):
            product = (1.0 if i == j else 0.0) - _weighted_product(totals, i, j, shrinkage)
            for k in range(j):
                product -= factor[i, k] * factor[j, k]
            factor[i, j] = np.sqrt(product) if i == j else product / factor[j, j]
        if i < columns:
            determinant += 2 * np.log(factor[i, i])
            continue
        squares -= _weighted_product(totals, i, i, shrinkage)
        for k in range(columns):
            squares -= factor[i, k] ** 2
    return determinant + df * np.log(squares)


@kernel
def _weighted_product(rows: np.ndarray, first: int, second: int, weights: np.ndarray) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * rows[first, index] * rows[second, index]
    return total
