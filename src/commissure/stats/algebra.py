"""The linear algebra that every fit and every shuffle shares."""

from collections.abc import Iterator

import numpy as np

from commissure.stats.design import Design

_BLOCK_VALUES = 2**21  # 16 MB in double precision
# Residuals are rounding error below these shares of the values' sum of squares: 1e-12 of their size in
# double precision, and two units in the last place in single.
_ROUNDING, _SINGLE_ROUNDING = 1e-24, (2 * float(np.finfo(np.float32).eps)) ** 2


def as_responses(design: Design, responses: np.ndarray) -> np.ndarray:
    responses = np.asarray(responses)
    if len(responses) != len(design.matrix):
        raise ValueError(
            f"The design has {len(design.matrix)} subjects and the responses {len(responses)}. "
            "Pass responses[design.rows]."
        )
    return responses[:, None] if responses.ndim == 1 else responses


def blocks(responses: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Runs of responses in double precision, so that large maps are never copied whole."""
    for span in spans(responses, responses.shape[1]):
        yield span, responses[:, span].astype(float)


def spans(responses: np.ndarray, count: int) -> Iterator[slice]:
    """Runs that cover `count` of the responses, each of a size that is cheap to hold."""
    width = max(1, _BLOCK_VALUES // responses[:, :1].size)
    return (slice(start, min(start + width, count)) for start in range(0, count, width))


def sum_of_squares(values: np.ndarray) -> np.ndarray:
    return np.einsum("i...,i...->...", values, values)


def is_rounding(squares: np.ndarray, total: np.ndarray, stored: np.dtype | type = float) -> np.ndarray:
    """Whether residual sums of squares are only the rounding of values whose own sum of squares is `total`."""
    return ~(squares > (_SINGLE_ROUNDING if stored == np.float32 else _ROUNDING) * total)


def without(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The residuals of `values`, (rows, ...), from orthonormal columns."""
    return values - np.tensordot(basis, np.tensordot(basis.T, values, 1), 1)


def pseudoinverse(matrix: np.ndarray) -> np.ndarray:
    """Through columns of unit length, as covariates may differ in size by many orders."""
    lengths = np.linalg.norm(matrix, axis=0)
    return np.linalg.pinv(matrix / lengths) / lengths[:, None]


def effect_basis(design: Design, weights: np.ndarray) -> np.ndarray:
    """Orthonormal columns for what the contrast adds to the reduced model; one row keeps its sign."""
    return orthonormal((weights @ pseudoinverse(design.matrix)).T)


def nuisance_basis(design: Design, effect: np.ndarray) -> np.ndarray:
    """Orthonormal columns for the reduced model: the part of the design at right angles to `effect`."""
    return complement(np.linalg.qr(design.matrix)[0], effect)


def orthonormal(columns: np.ndarray) -> np.ndarray:
    basis, triangle = np.linalg.qr(columns)
    return basis * np.sign(np.diag(triangle))


def complement(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """What orthonormal columns span at right angles to some that lie among them."""
    return whole @ np.linalg.svd(whole.T @ part)[0][:, part.shape[1] :]
