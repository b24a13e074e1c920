"""The δ-filter, which finds local changes of an outline (Bookstein 1997, §5.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.shape.procrustes import best_rotation, inner
from commissure.stats.design import Design, Hypothesis
from commissure.stats.effects import TTest
from commissure.stats.permutation import permutation_test

_LEAST_NEIGHBOURHOOD = 6  # landmarks, as in Bookstein's figure 13
_EVERY_SIZE_UP_TO, _SIZES = 100, 30  # landmarks; and how many sizes stand for all beyond that


@dataclass(frozen=True)
class LocalOffsets:
    """The δ-filter's output: displacements along the normals after fitting only a neighbourhood."""

    points: np.ndarray  # (points,), counted from 0
    sizes: np.ndarray  # (sizes,), the landmarks in a neighbourhood, its centre included
    offsets: np.ndarray  # (n, points, sizes), in the units of the mean shape


def delta_filter(
    fits: np.ndarray, mean: np.ndarray, points: np.ndarray, normals: np.ndarray, *, scale: bool = True
) -> LocalOffsets:
    """Fit each point's nearest neighbours to the mean's, for every number of them from 6 (§5.1).

    Beyond 100 landmarks, 30 sizes in geometric steps stand for all: the output changes slowly with size.
    """
    k = len(mean)
    least = min(_LEAST_NEIGHBOURHOOD, k)
    sizes = np.arange(least, k + 1)
    if k > _EVERY_SIZE_UP_TO:
        sizes = np.unique(np.geomspace(least, k, _SIZES).round().astype(int))
    offsets = np.empty((len(fits), len(points), len(sizes)))
    for column, (point, normal) in enumerate(zip(points, normals, strict=True)):
        order = np.linalg.norm(mean - mean[point], axis=1).argsort(kind="stable")
        own, target = fits[:, order] - fits[:, [point]], mean[None, order] - mean[point]
        middle, aim = _running_mean(own, sizes), _running_mean(target, sizes)
        cross = (
            _running_mean(own[..., None] * target[..., None, :], sizes)
            - middle[..., None] * aim[..., None, :]
        )
        maps = best_rotation(cross)
        if scale:
            spread = (_running_mean(own**2, sizes) - middle**2).sum(axis=-1)
            maps *= (inner(cross, maps) / spread)[..., None, None]
        offsets[:, column] = (aim - np.einsum("nsa,nsab->nsb", middle, maps)) @ normal
    return LocalOffsets(points, sizes, offsets)


def delta_test(
    design: Design, local: LocalOffsets, hypothesis: Hypothesis, *, permutations: int, seed: int
) -> pd.DataFrame:
    """A row for each landmark, counted from 1, and size, with p corrected for the search over both.

    `statistic` is t, positive outwards, or F for a term of several columns.
    """
    responses = local.offsets.reshape(len(local.offsets), -1)
    test = permutation_test(design, responses, hypothesis, permutations=permutations, seed=seed)
    return pd.DataFrame(
        {
            "landmark": np.repeat(local.points + 1, len(local.sizes)),
            "neighbourhood": np.tile(local.sizes, len(local.points)),
            "statistic": test.statistic,
            "signal_to_noise": test.test.d if isinstance(test.test, TTest) else np.nan,
            "p": test.p,
            "p_corrected": test.p_fwe,
        }
    )


def _running_mean(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return values.cumsum(axis=1)[:, sizes - 1] / sizes.reshape(-1, *[1] * (values.ndim - 2))
