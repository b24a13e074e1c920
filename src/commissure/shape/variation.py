"""How shape varies: between repeated measurements, between groups' scatters, and with size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.stats.algebra import without
from commissure.stats.design import Design
from commissure.stats.marginal import level_pairs, main_effect
from commissure.stats.multiplicity import adjust_p
from commissure.stats.tidy import model_table

_NO_RESIDUAL = 1e-6  # one less the leverage of a specimen that the model fits exactly


@dataclass(frozen=True)
class Repeatability:
    """Variance components of a one-way ANOVA, each summed over a landmark's coordinates: (landmarks,)."""

    among: np.ndarray
    error: np.ndarray

    @property
    def overall(self) -> float:
        """The intraclass correlation of shape: the share of its variance that is not error."""
        among = max(self.among.sum(), 0)
        return float(among / (among + self.error.sum()))


@dataclass(frozen=True)
class Disparity:
    variances: pd.DataFrame  # each level's Procrustes variance
    tests: pd.DataFrame  # that all are equal, and then each pair
    distances: np.ndarray  # (n,): each specimen's from the model's fit


@dataclass(frozen=True)
class Allometry:
    slope: np.ndarray  # (k, m): the change of shape as the logarithm of size rises by one
    scores: np.ndarray  # (n,): each specimen's place along that change (Drake and Klingenberg 2008)


def repeatability(tangent: np.ndarray, individuals: np.ndarray) -> Repeatability:
    """Of (n, k, m), whose rows `individuals` numbers from 0. Some must have several."""
    sizes = np.bincount(individuals)
    means = np.zeros((len(sizes), *tangent.shape[1:]))
    np.add.at(means, individuals, tangent / sizes[individuals, None, None])
    error = ((tangent - means[individuals]) ** 2).sum(axis=(0, 2)) / (len(tangent) - len(sizes))
    between = ((means[individuals] - tangent.mean(axis=0)) ** 2).sum(axis=(0, 2)) / (len(sizes) - 1)
    usual_size = (sizes.sum() - np.sum(sizes**2) / sizes.sum()) / (len(sizes) - 1)
    return Repeatability((between - error) / usual_size, error)


def disparity(design: Design, tangent: np.ndarray, factor: str) -> Disparity:
    """Each level's mean squared distance from the model's fit, as in geomorph, and tests that they are equal.

    The tests are of the distances, as Levene's is (Anderson 2006), enlarged by what fitting took from each.
    """
    basis = np.linalg.qr(design.matrix)[0]
    squares = (without(tangent.reshape(len(tangent), -1), basis) ** 2).sum(axis=1)
    levels = design.factor(factor)
    variances = (
        pd.Series(squares).groupby(levels.to_numpy()).agg(["size", "mean"]).reindex(levels.cat.categories)
    )
    variances = variances.set_axis(["n", "procrustes_variance"], axis=1).rename_axis("level").reset_index()

    # The rows of a cluster are taken to move together, which replicates nearly do.
    totals = pd.DataFrame(basis).groupby(design.clusters).transform("sum").to_numpy()
    freedom = 1 - (basis * totals).sum(axis=1)
    distances = np.sqrt(squares / freedom.clip(min=_NO_RESIDUAL))
    # Distances from a common estimate are more alike than independent ones, by the same factor.
    scatter = without(distances, basis)
    distances += scatter / np.sqrt(freedom.clip(min=_NO_RESIDUAL)) - scatter
    distances[freedom <= _NO_RESIDUAL] = np.nan
    pairs = level_pairs(design, factor) if len(variances) > 2 else {}
    asked = {factor: main_effect(design, factor)} | {
        f"{one} - {other}": row for (one, other), row in pairs.items()
    }
    responses = pd.DataFrame({"distance": distances}, design.covariates.index)
    tests = model_table(design, responses, hypotheses=asked)
    tests.loc[1:, "p_adjusted"] = adjust_p(tests["p"][1:].to_numpy())
    columns = ["term", "estimate", "lower", "upper", "t", "f", "df", "p", "p_adjusted"]
    return Disparity(variances, tests.reindex(columns=columns), np.sqrt(squares))


def allometry(design: Design, tangent: np.ndarray, size: str) -> Allometry:
    """The regression of shape on the design's column `size`, adjusted for its other columns."""
    flat = tangent.reshape(len(tangent), -1)
    slope = np.linalg.lstsq(design.matrix, flat)[0][design.columns.index(size)]
    scores = (flat - flat.mean(axis=0)) @ slope / np.linalg.norm(slope)
    return Allometry(slope.reshape(tangent.shape[1:]), scores)
