"""Cross-validated classification by shape. Whatever is estimated or chosen, is so without the held-out specimens."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.stats.design import Design

_FOLDS = 10
_LEAST_CLUSTERS = 3  # of each level, so that two remain to estimate it from
_LEAST_SHRINKAGE = 1e-6  # keeps the covariance invertible


@dataclass(frozen=True)
class Classification:
    actual: np.ndarray  # (n,), the numbers of the levels
    predicted: np.ndarray

    @property
    def confusion(self) -> np.ndarray:
        """Counts, (actual, predicted)."""
        count = self.actual.max() + 1
        return np.bincount(self.actual * count + self.predicted, minlength=count**2).reshape(count, count)

    @property
    def balanced_accuracy(self) -> float:
        """The mean over the levels of the share that is classified rightly. Chance is one over their number."""
        return float(np.mean(self.confusion.diagonal() / self.confusion.sum(axis=1)))


def classify(
    design: Design, features: np.ndarray, factor: str, *, seed: int, best_only: bool = False
) -> Classification | None:
    """Linear discriminants of (n, features) with equal priors, in ten folds of whole clusters.

    The terms that do not involve the factor are regressed out first. With `best_only`, each fold keeps the one
    feature that separates its groups best, as Bookstein (1997) does with the δ-filter. None if a level is too rare.
    """
    actual = design.factor(factor).cat.codes.to_numpy(int)
    if pd.Series(design.clusters).groupby(actual).nunique().min() < _LEAST_CLUSTERS:
        return None
    others = [bool(parts) and all(part.name != factor for part in parts) for parts in design.parts]
    nuisance, members = design.matrix[:, others], np.eye(actual.max() + 1)[actual]
    folds, predicted = _folds(design.clusters, actual, seed), np.empty(len(actual), int)
    for held in (folds == fold for fold in np.unique(folds)):
        fitted = np.linalg.lstsq(np.c_[members, nuisance][~held], features[~held])[0]
        means, slopes = np.split(fitted, [members.shape[1]])
        adjusted = features - nuisance @ slopes
        residuals = (adjusted - means[actual])[~held]
        if best_only:
            spread = residuals.var(axis=0)
            best = [np.argmax(means.var(axis=0) / np.where(spread > 0, spread, np.inf))]
            means, adjusted, residuals = means[:, best], adjusted[:, best], residuals[:, best]
        weights = np.linalg.solve(_shrunk_covariance(residuals), means.T)
        predicted[held] = (adjusted[held] @ weights - (means * weights.T).sum(axis=1) / 2).argmax(axis=1)
    return Classification(actual, predicted)


def _folds(clusters: np.ndarray, levels: np.ndarray, seed: int) -> np.ndarray:
    """Clusters are dealt out level by level, so that each fold holds its share of each."""
    level_of = pd.Series(levels).groupby(clusters).first().to_numpy()
    order = np.lexsort([np.random.default_rng(seed).random(len(level_of)), level_of])
    return (np.argsort(order) % _FOLDS)[clusters]


def _shrunk_covariance(residuals: np.ndarray) -> np.ndarray:
    from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

    shrinkage = np.clip(ledoit_wolf_shrinkage(residuals, assume_centered=True), _LEAST_SHRINKAGE, 1)
    return shrunk_covariance(residuals.T @ residuals / len(residuals), float(shrinkage))
