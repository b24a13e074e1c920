"""The CR2 sandwich of one hypothesis, and its degrees of freedom (Bell and McCaffrey 2002; Tipton and
Pustejovsky 2015). With a cluster for each row it is HC2, and for two groups Welch's standard error.
"""

from dataclasses import dataclass

import numpy as np

from commissure.stats.algebra import complement, orthonormal
from commissure.stats.working import Working, matrix_power

# The least share of an estimate's variance that must come from clusters with residuals to show it.
_LEAST_SEEN = 1e-6
# An F test needs one degree of freedom in its denominator; this leaves room for rounding.
_LEAST_DF = 0.999


@dataclass(frozen=True)
class Sandwich:
    """All in the whitened space, where the estimates `effect.T @ y` have unit working covariance."""

    working: Working
    effect: np.ndarray  # (rows, contrasts), orthonormal
    nuisance: np.ndarray  # (rows, columns - contrasts), the reduced model
    weights: np.ndarray  # (rows, contrasts): a cluster's score is the sum of these times its residuals
    overlap: np.ndarray  # (clusters, contrasts, columns): the scores of the columns of `basis`
    seen: bool  # whether the residuals say anything of each contrast's variance

    @property
    def basis(self) -> np.ndarray:
        return np.c_[self.effect, self.nuisance]

    def scores(self, residuals: np.ndarray) -> np.ndarray:
        """(clusters, responses, contrasts × components), whose cross-products are the sandwich.

        `residuals` is (rows, responses, components).
        """
        weighted = self.weights[:, None, :, None] * residuals[:, :, None]
        return self.working.layout.totals(weighted.reshape(*residuals.shape[:2], -1))

    def supports(self, components: int = 1) -> bool:
        """Whether there are clusters enough for a test of vectors of this length."""
        size = self.effect.shape[1] * components
        return self.seen and self.df(components) - size + 1 >= _LEAST_DF

    def df(self, components: int = 1, scales: np.ndarray | None = None) -> float:
        """Of the Wishart distribution with the sandwich's mean and total variance: Satterthwaite's, for a t.

        `scales` gives the clusters' variances relative to the working ones, which by default are right.
        """
        layout, basis = self.working.layout, self.basis
        scales = np.ones(len(self.overlap)) if scales is None else scales
        # The covariance of the scores of clusters g and h is `own[g]` if they are one, plus u[g] M u[h]ᵀ.
        own = layout.totals(self.weights[:, :, None] * self.weights[:, None]) * scales[:, None, None]
        identity, spread = np.eye(basis.shape[1]), basis.T * scales[layout.design.clusters] @ basis
        middle = np.block([[spread, -identity], [-identity, 0 * identity]])
        outer = np.concatenate([self.overlap, self.overlap * scales[:, None, None]], axis=2)
        mixed = outer @ middle
        shared = mixed @ outer.mT
        whole = own + shared
        products = np.tensordot(mixed, outer, (0, 0))  # (contrast, column, contrast, column)

        def squared_traces(stack: np.ndarray) -> float:
            return np.sum(np.trace(stack, axis1=1, axis2=2) ** 2)

        crossed = np.einsum("satb,sbta->", products, products) + np.sum(whole**2) - np.sum(shared**2)
        straight = np.einsum("satb,tbsa->", products, products)
        straight += squared_traces(whole) - squared_traces(shared)
        mean = whole.sum(axis=0)
        wishart = np.sum(mean**2) + components * np.trace(mean) ** 2
        return float(wishart / (crossed + components * straight))


def sandwich(working: Working, contrast: np.ndarray) -> Sandwich:
    """The sandwich for the contrasts `contrast`, (rows, columns).

    A person who is alone in a group has no residual. Such a person's variance is taken to be like the
    others', by scaling the sandwich to be unbiased: against one control group that is the single-case
    test of Crawford and Howell (1998).
    """
    totals = working.layout.totals
    effect = orthonormal((contrast @ working.solver).T)
    nuisance = complement(working.basis, effect)
    weights = working.adjustment @ effect
    overlap = totals(weights[:, :, None] * np.c_[effect, nuisance][:, None])
    expected = weights.T @ weights - np.einsum("gsc,gtc->st", overlap, overlap)
    seen = bool(np.linalg.eigvalsh(expected)[0] > _LEAST_SEEN)
    unbiasing = matrix_power(expected, -1 / 2)
    return Sandwich(working, effect, nuisance, weights @ unbiasing, unbiasing @ overlap, seen)
