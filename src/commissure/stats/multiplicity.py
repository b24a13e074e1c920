"""P values adjusted for the number of tests."""

from typing import Literal

import numpy as np

Adjustment = Literal["holm", "fdr", "adaptive_fdr", "none"]


def adjust_p(p: np.ndarray, method: Adjustment = "holm", *, alpha: float = 0.05) -> np.ndarray:
    """Adjust p values of any shape as one family. NaN is no test, and stays NaN.

    `holm` holds the family-wise error (Holm 1979) and `fdr` the false discovery rate (Benjamini and
    Hochberg 1995). `adaptive_fdr` first estimates how many hypotheses are null (Benjamini, Krieger and
    Yekutieli 2006), so its values are to be compared with `alpha` and no other level.
    """
    p = np.asarray(p, dtype=float)
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(p.flat[tested], kind="stable")]
    ascending, count = p.flat[order], len(order)
    if method == "holm":
        ascending = np.maximum.accumulate(ascending * np.arange(count, 0, -1))
    elif method in ("fdr", "adaptive_fdr"):
        ascending = np.minimum.accumulate((ascending * count / np.arange(1, count + 1))[::-1])[::-1]
        if method == "adaptive_fdr":
            ascending *= 1 + alpha
            if nulls := np.count_nonzero(ascending > alpha):
                ascending *= nulls / count
    elif method != "none":
        raise ValueError(f"Unknown adjustment '{method}'.")
    adjusted = np.full(p.shape, np.nan)
    adjusted.flat[order] = ascending.clip(max=1)
    return adjusted
