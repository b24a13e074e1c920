"""Connected regions of a statistic map beyond a threshold."""

import numpy as np
from scipy import sparse

from commissure.compiled import kernel
from commissure.stats.domains import Domain

# The powers of height, and of extent by the domain's dimension: Smith and Nichols's (2009) for volumes, and
# the usual one for surfaces, where a cluster's area grows more slowly than a volume.
_HEIGHT_POWER, _EXTENT_POWERS = 2.0, {3: 0.5, 2: 1.0}


class ClusterFinder:
    """Finds clusters on one domain, again and again. Positive and negative values never join."""

    def __init__(self, domain: Domain) -> None:
        self.sizes, self.dimension = domain.sizes, domain.dimension
        ends = np.concatenate([domain.edges, domain.edges[:, ::-1]]).T
        graph = sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(len(self.sizes),) * 2)
        self.starts, self.neighbours = graph.indptr, graph.indices

    def find(self, statistic: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Label the `members` from 1, and give each label's mass: |statistic| summed over volume or area.

        The mass of label 0, everything else, is zero.
        """
        return _flood(statistic, members, self.sizes, self.starts, self.neighbours)

    def enhance(self, statistic: np.ndarray) -> np.ndarray:
        """Threshold-free cluster enhancement of both signs, in size. Extent counts voxels or vertices."""
        from tfce import tfce

        powers = {"E": _EXTENT_POWERS[self.dimension], "H": _HEIGHT_POWER}
        return np.abs(tfce(statistic, adjacency=(self.starts, self.neighbours), **powers))


@kernel
def _flood(
    statistic: np.ndarray, members: np.ndarray, sizes: np.ndarray, starts: np.ndarray, neighbours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    seeds = np.flatnonzero(members)
    labels, stack = np.zeros(len(members), np.int32), np.empty(len(seeds), np.int64)
    masses, count = np.zeros(len(seeds) + 1), 0
    for seed in seeds:
        if labels[seed]:
            continue
        count += 1
        labels[seed], stack[0], depth = count, seed, 1
        while depth:
            depth -= 1
            here = stack[depth]
            masses[count] += abs(statistic[here]) * sizes[here]
            for other in neighbours[starts[here] : starts[here + 1]]:
                if members[other] and not labels[other] and (statistic[other] > 0) == (statistic[seed] > 0):
                    labels[other], stack[depth] = count, other
                    depth += 1
    return labels, masses[: count + 1]
