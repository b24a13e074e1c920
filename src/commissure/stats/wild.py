"""The sandwich's t and F under sign flips of whole clusters: a wild bootstrap.

The reduced model's residuals are flipped, which keeps each cluster's variance and dependence. Both the
estimate and the change in its sandwich are linear in the flipped residuals, so a flip costs one matrix
product with twice the design's columns, and no model is fitted again.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from commissure.compiled import kernel
from commissure.stats.algebra import sum_of_squares, without
from commissure.stats.design import Hypothesis
from commissure.stats.robust import RobustFit
from commissure.stats.sandwich import Sandwich, sandwich

BATCH = 64  # shuffles a matrix product: enough for BLAS's full speed
_TILE_VALUES = 2**19  # of the product, so that it stays in the processor's cache
# The cost grows with the square of the number of contrasts. Beyond this many they share one variance.
_MOST_CONTRASTS = 4
# With no more clusters than this a flip may well reproduce the data, and a tie needs double precision.
_FEW_CLUSTERS = 24
_TINY = 1e-12  # the least variance, of residuals whose sum of squares is one


@dataclass(frozen=True)
class _Share:
    """The responses of one working covariance."""

    bread: Sandwich
    where: np.ndarray
    columns: np.ndarray  # (rows, forms): see `linear_forms`
    residuals: np.ndarray  # (rows, responses, components), whitened and of unit length
    squares: np.ndarray  # (responses, size, size): the part of the sandwich that no flip changes
    to_f: float  # from Wald's statistic to F


class WildBootstrap:
    """Shuffled t or F maps of one hypothesis, which are zero wherever it was not `tested`."""

    def __init__(self, fit: RobustFit, hypothesis: Hypothesis, tested: np.ndarray) -> None:
        design, components = fit.design, fit.responses.shape[2]
        contrast = design.contrast(hypothesis)
        self.clusters, self.width, self.rank = design.clusters, len(tested), len(contrast)
        self.signed = design.is_signed(hypothesis) and components == 1
        self.pooled = self.rank > _MOST_CONTRASTS
        few = self.clusters.max() < _FEW_CLUSTERS
        self.precision = np.float64 if few else np.float32
        shares = [(working, chosen[tested[chosen]]) for working, chosen in fit.models]
        self.shares = [
            self._share(fit, sandwich(working, contrast), chosen) for working, chosen in shares if len(chosen)
        ]

    def unshuffled(self) -> np.ndarray:
        return self._flip(np.ones((1, len(self.clusters)), self.precision))[0]

    def flipped(self, count: int, seed: int) -> Iterator[np.ndarray]:
        """Batches, (batch, responses)."""
        for signs in cluster_signs(self.clusters, count, seed):
            yield self._flip(signs.astype(self.precision))

    def permuted(self, deviations: np.ndarray, count: int, seed: int) -> Iterator[np.ndarray]:
        """For independent rows of scalars: residuals change places, and take their new row's deviation.

        Unlike a flip, this keeps the skewness of the errors.
        """
        (share,), random = self.shares, np.random.default_rng(seed)
        residuals = (share.residuals[:, :, 0] / deviations[:, None]).astype(self.precision)
        columns = (share.columns * deviations[:, None]).astype(self.precision)
        weights = share.bread.weights * deviations[:, None]
        pairs = self._pool(weights[:, :, None] * weights[:, None]).astype(self.precision)
        for start in range(0, count, BATCH):
            orders = random.random((min(BATCH, count - start), len(columns))).argsort(axis=1)
            bases = np.ascontiguousarray(columns[orders].mT)
            moved = np.ascontiguousarray(pairs[orders].transpose(0, 2, 3, 1))
            statistics = np.zeros((len(orders), self.width), self.precision)
            for span in _tiles(bases, share.residuals):
                squares = np.tensordot(moved, residuals[:, span] ** 2, 1).transpose(0, 3, 1, 2)
                values = self._statistics(share, bases, residuals[:, span, None], squares)
                statistics[:, share.where[span]] = values
            yield statistics

    def _share(self, fit: RobustFit, bread: Sandwich, chosen: np.ndarray) -> _Share:
        rows, _, components = fit.responses.shape
        residuals, squares, done = np.empty((rows, len(chosen), components), self.precision), [], 0
        for where, values in fit.whitened(bread.working, chosen):
            unit = without(values, bread.nuisance)
            unit /= np.sqrt(sum_of_squares(unit))
            residuals[:, done : done + len(where)] = unit
            done += len(where)
            scores = bread.scores(unit)
            if self.pooled:
                scores = scores.reshape(*scores.shape[:2], self.rank, -1).swapaxes(1, 2) / np.sqrt(self.rank)
                scores = scores.reshape(-1, len(where), components)
            squares.append(np.einsum("gvs,gvt->vst", scores, scores).astype(self.precision))
        size, degrees = self.rank * components, fit.degrees(bread)
        to_f = 1 / size if self.pooled else max(degrees - size + 1, 1) / (degrees * size)
        columns = linear_forms(bread, pooled=self.pooled).astype(self.precision)
        return _Share(bread, chosen, columns, residuals, np.concatenate(squares), to_f)

    def _pool(self, pairs: np.ndarray) -> np.ndarray:
        return np.trace(pairs, axis1=1, axis2=2)[:, None, None] / self.rank if self.pooled else pairs

    def _flip(self, signs: np.ndarray) -> np.ndarray:
        statistics = np.zeros((len(signs), self.width), self.precision)
        for share in self.shares:
            bases = np.ascontiguousarray(signs[:, None] * share.columns.T)
            whole = len(share.where) == self.width
            for span in _tiles(bases, share.residuals):
                values = self._statistics(share, bases, share.residuals[:, span], share.squares[None, span])
                statistics[:, span if whole else share.where[span]] = values
        return statistics

    def _statistics(
        self, share: _Share, bases: np.ndarray, residuals: np.ndarray, squares: np.ndarray
    ) -> np.ndarray:
        rows, width, components = residuals.shape
        columns = share.bread.overlap.shape[2]
        forms = bases.reshape(-1, rows) @ residuals.reshape(rows, -1)
        forms = forms.reshape(len(bases), -1, columns, width, components)
        if self.signed:
            return _t(forms.reshape(forms.shape[:-1]), np.ascontiguousarray(squares[..., 0, 0]))
        return _wald(forms, np.ascontiguousarray(squares), self.rank) * share.to_f


def cluster_signs(clusters: np.ndarray, count: int, seed: int) -> Iterator[np.ndarray]:
    """Batches, (batch, rows), of 1 and -1, alike within each cluster."""
    random = np.random.default_rng(seed)
    for start in range(0, count, BATCH):
        draws = random.random((min(BATCH, count - start), clusters.max() + 1))
        yield np.where(draws < 0.5, -1.0, 1.0)[:, clusters]


def linear_forms(bread: Sandwich, *, pooled: bool) -> np.ndarray:
    """Columns whose products with flipped residuals give the fit b, and vectors m for each pair of contrasts.

    The flipped sandwich's entry (s, t) is the unflipped scores' cross-product, less b·(m[s, t] + m[t, s]).
    If `pooled`, there is one m, for the mean of the diagonal.
    """
    basis, overlap = bread.basis, bread.overlap
    by_row, rank = overlap[bread.working.layout.design.clusters], overlap.shape[1]

    def form(first: int, second: int) -> np.ndarray:
        refitted = basis @ (overlap[:, first].T @ overlap[:, second])
        return bread.weights[:, [first]] * by_row[:, second] - refitted / 2

    if pooled:
        return np.c_[basis, sum(form(one, one) for one in range(rank)) / rank]
    return np.hstack([basis, *(form(first, second) for first in range(rank) for second in range(rank))])


def _tiles(bases: np.ndarray, residuals: np.ndarray) -> Iterator[slice]:
    width = max(BATCH, _TILE_VALUES // (len(bases) * bases.shape[1] * residuals.shape[2]))
    return (slice(start, start + width) for start in range(0, residuals.shape[1], width))


@kernel
def _t(forms: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """From `forms`, (batch, 2, columns, responses), and `squares`, (batch or 1, responses)."""
    batch, _, columns, width = forms.shape
    t, tiny = np.zeros((batch, width), forms.dtype), forms.dtype.type(_TINY)
    for b in range(batch):
        change, unflipped, estimate = t[b], squares[b % len(squares)], forms[b, 0, 0]
        for c in range(columns):
            fitted, form = forms[b, 0, c], forms[b, 1, c]
            for v in range(width):
                change[v] += fitted[v] * form[v]
        for v in range(width):
            change[v] = estimate[v] / np.sqrt(max(unflipped[v] - change[v] - change[v], tiny))
    return t


@kernel
def _wald(forms: np.ndarray, squares: np.ndarray, rank: int) -> np.ndarray:
    """From `forms`, (batch, 1 + pairs, columns, responses, components), by Cholesky's factorisation."""
    batch, _, columns, width, components = forms.shape
    size = squares.shape[2]
    joint = size // components  # contrasts with a sandwich of their own: all, or one for all
    wald, factor, solved = np.zeros((batch, width), forms.dtype), np.empty((size, size)), np.empty(size)
    contrast, component = np.arange(size) // components, np.arange(size) % components
    for b in range(batch):
        unflipped = squares[b % len(squares)]
        for v in range(width):
            for i in range(size):
                s, x = contrast[i], component[i]
                for j in range(i + 1):
                    t, y = contrast[j], component[j]
                    total = float(unflipped[v, i, j])
                    for c in range(columns):
                        total -= forms[b, 1 + s * joint + t, c, v, x] * forms[b, 0, c, v, y]
                        total -= forms[b, 1 + t * joint + s, c, v, y] * forms[b, 0, c, v, x]
                    for k in range(j):
                        total -= factor[i, k] * factor[j, k]
                    factor[i, j] = np.sqrt(max(total, _TINY)) if i == j else total / factor[j, j]
            for first in range(0, rank, joint):
                for i in range(size):
                    total = float(forms[b, 0, first + contrast[i], v, component[i]])
                    for k in range(i):
                        total -= factor[i, k] * solved[k]
                    solved[i] = total / factor[i, i]
                    wald[b, v] += solved[i] ** 2
    return wald
