"""The peaks of a statistic map, as a table."""

import numpy as np
import pandas as pd

from commissure.stats.clusters import ClusterFinder
from commissure.stats.domains import Domain, Vertices
from commissure.stats.effects import FTest, TTest, select
from commissure.stats.maps import MapTest
from commissure.stats.multivariate import MultivariateTest

_PEAKS_PER_CLUSTER = 4  # enough to place a large cluster
_PEAK_GAP_MM = 12  # about a gyrus, so that two peaks name two places


def peak_table(result: MapTest, domain: Domain, significant: np.ndarray) -> pd.DataFrame:
    """The highest local maxima of each connected region of `significant`, strongest region first.

    Effect sizes at peaks are inflated by the search that found them.
    """
    labels, _ = ClusterFinder(domain).find(result.statistic, significant)
    height = np.where(significant, np.abs(result.statistic), -np.inf)
    summit = significant.copy()
    for a, b in domain.edges.T, domain.edges.T[::-1]:
        below_neighbour = (height[a] < height[b]) & (labels[a] == labels[b])
        summit[a[below_neighbour]] = False
    points, peaks = domain.coordinates, dict[int, list[int]]()
    for index in np.flatnonzero(summit)[np.argsort(-height[summit], kind="stable")]:
        found = peaks.setdefault(labels[index], [])
        apart = np.linalg.norm(points[found] - points[index], axis=1) >= _PEAK_GAP_MM
        if len(found) < _PEAKS_PER_CLUSTER and apart.all():
            found.append(index)
    at = np.array([index for found in peaks.values() for index in found], dtype=int)
    table = {
        "cluster": np.repeat(np.arange(1, len(peaks) + 1), [len(found) for found in peaks.values()]),
        f"size_mm{domain.dimension}": np.bincount(labels, domain.sizes)[labels[at]],
    }
    if isinstance(domain, Vertices):
        table["vertex"] = np.flatnonzero(domain.mask)[at]
    table |= dict(zip("xyz", points[at].T, strict=True))
    table |= {result.kind: result.statistic[at], "p": result.p[at]}
    table |= {f"p_{name}": p[at] for name, p in result.corrected.items()}
    return pd.DataFrame(table | _effects(result.test, at))


def _effects(test: TTest | FTest | MultivariateTest, at: np.ndarray) -> dict[str, np.ndarray]:
    if isinstance(test, TTest):
        t = select(test, at)
        names: tuple[str, ...] = ("estimate", "lower", "upper", "d", "d_lower", "d_upper")
        return dict(zip(names, (t.estimate, *t.interval(), t.d, *t.d_interval()), strict=True))
    if isinstance(test, FTest):
        f = select(test, at)
        names = ("partial_eta2", "eta2_lower", "eta2_upper")
        return dict(zip(names, (f.partial_eta2, *f.eta2_interval()), strict=True))
    return {"partial_eta2": test.partial_eta2[at]}
