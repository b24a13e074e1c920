"""Connected groups of significant voxels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from commissure.func.activation import Statistic
from commissure.func.run import Run


@dataclass(frozen=True)
class Clusters:
    """`labels` numbers each voxel's cluster from 1, largest first, or is 0. `table` holds columns."""

    labels: np.ndarray
    table: dict[str, np.ndarray]


def find_clusters(run: Run, statistic: Statistic) -> Clusters:
    """Join voxels that share a face or an edge, and give each cluster's size and peak in RAS+ mm."""
    found, count = ndimage.label(run.on_grid(statistic.significant), ndimage.generate_binary_structure(3, 2))
    found = found[run.mask]
    sizes = np.bincount(found, minlength=count + 1)[1:]
    by_size = np.argsort(-sizes, kind="stable")
    labels = np.concatenate([[0], np.argsort(by_size) + 1])[found]
    descending = np.argsort(-statistic.z, kind="stable")
    numbers, firsts = np.unique(labels[descending], return_index=True)
    peaks = descending[firsts[numbers > 0]]
    table = {
        "cluster": np.arange(1, count + 1),
        "voxels": sizes[by_size],
        "volume_mm3": sizes[by_size] * abs(np.linalg.det(run.affine[:3, :3])),
        "peak_stat": statistic.z[peaks],
    }
    return Clusters(labels, table | dict(zip("xyz", run.positions()[peaks].T, strict=True)))
