"""Linear models whose errors may differ in variance, and be dependent within clusters.

The estimates are generalised least squares under random intercepts, and their errors come from the sandwich.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from commissure.errors import InputError
from commissure.stats.algebra import is_rounding, spans, sum_of_squares, without
from commissure.stats.design import Design, Hypothesis, TooFewSubjects
from commissure.stats.effects import Alternative, FTest, TTest, t_probability
from commissure.stats.reml import HIGHEST
from commissure.stats.sandwich import Sandwich, sandwich
from commissure.stats.working import COLUMN_STEP, MAP_STEP, Layout, Working, working_models

# A sandwich below this share of the working variance is rounding: what bears on the estimate does not vary.
_NO_SPREAD = 1e-12
# The same for a response that never changes within clusters, where the bound on its variance ratio lets
# about exp(-HIGHEST) of the differences between them into a contrast within them.
_NO_CHANGE = 100 * np.exp(-HIGHEST)
# Scores are linearly dependent if their correlation matrix has an eigenvalue below this.
_DEPENDENT = 1e-10


@dataclass(frozen=True)
class RobustFit:
    """Tests as `LinearFit` does. Vector responses have F tests only."""

    design: Design
    responses: np.ndarray  # (rows, responses, components), as they were given
    models: list[tuple[Working, np.ndarray]]  # each working covariance, and its responses
    coefficients: np.ndarray  # (columns, responses), of the first component
    variance: np.ndarray  # (responses,), of a row about the fixed terms; NaN where there is none
    scales: np.ndarray | None = None  # (clusters,): in a map, each one's variance relative to the others'

    def t_test(self, hypothesis: Hypothesis, alternative: Alternative = "two-sided") -> TTest:
        """Test one contrast, in any form that `Design.contrast` takes."""
        contrast = self.design.signed_contrast(hypothesis)
        se, df = np.full((2, len(self.variance)), np.nan)
        for working, chosen in self.models:
            bread = sandwich(working, contrast)
            robust, df[chosen] = self._degrees(bread, contrast)
            unit_se = np.linalg.norm(contrast @ working.solver)
            for where, _, covariance in self._moments(bread, chosen, robust=robust):
                se[where] = unit_se * np.sqrt(covariance[:, 0, 0])
        estimate = contrast[0] @ self.coefficients
        t = estimate / se
        return TTest(estimate, se, t, t_probability(t, df, alternative), df, se / np.sqrt(self.variance))

    def f_test(self, hypothesis: Hypothesis) -> FTest:
        """Wald's test, referred to Hotelling's T² with the sandwich's degrees of freedom."""
        contrast = self.design.contrast(hypothesis)
        size = len(contrast) * self.responses.shape[2]
        f, df = np.full((2, len(self.variance)), np.nan)
        for working, chosen in self.models:
            bread = sandwich(working, contrast)
            robust, degrees = self._degrees(bread, contrast)
            df[chosen] = degrees - size + 1 if robust else degrees
            for where, estimates, covariance in self._moments(bread, chosen, robust=robust):
                f[where] = _wald(estimates, covariance) * df[where] / (degrees * size)
        sample = None if self.design.groupings else self.design.df
        return FTest(f, special.fdtrc(size, df, f), size, df, sample)

    def degrees(self, bread: Sandwich) -> float:
        """The sandwich's degrees of freedom: fewer where a map shows that the noisier clusters weigh more."""
        components = self.responses.shape[2]
        usual = bread.df(components)
        if self.scales is None:
            return usual
        least = bread.effect.shape[1] * components
        return min(usual, max(bread.df(components, self.scales), least))

    def whitened(self, working: Working, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Runs of the `chosen` responses: their positions, and their whitened values."""
        for span in spans(self.responses, len(chosen)):
            yield chosen[span], working.whiten(self.responses.take(chosen[span], axis=1).astype(float))

    def _degrees(self, bread: Sandwich, contrast: np.ndarray) -> tuple[bool, float]:
        """Whether to use the sandwich and not the working covariance, and the degrees of freedom."""
        components = self.responses.shape[2]
        if components > 1 and not bread.supports(components):
            raise TooFewSubjects(
                f"Too few independent subjects in the smallest group of '{self.design.formula}' to test "
                f"{components} components jointly. Use fewer, or group.errors=equal if rows are independent."
            )
        if components > 1 or (self.design.errors == "unequal" and bread.supports()):
            return True, self.degrees(bread)
        return False, bread.working.model_df(contrast)

    def _moments(
        self, bread: Sandwich, chosen: np.ndarray, *, robust: bool
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Runs of responses, their standardised estimates, and the covariances of those, or NaN."""
        working, rank = bread.working, bread.effect.shape[1]
        unchanging = working.ratios.max(initial=0) >= np.exp(HIGHEST - 1)
        for where, values in self.whitened(working, chosen):
            estimates = np.tensordot(bread.effect.T, values, 1).transpose(1, 0, 2).reshape(len(where), -1)
            residuals = without(values, working.basis)
            variance = np.tile(sum_of_squares(residuals) / self.design.df, rank)
            scores = bread.scores(residuals)
            spread = sum_of_squares(scores)
            if not robust:
                covariance = variance[:, :, None] * np.eye(rank)
            elif spread.shape[1] == 1:
                covariance = spread[:, :, None]
            else:
                covariance = scores.transpose(1, 2, 0) @ scores.transpose(1, 0, 2)
            flat = (spread < (_NO_CHANGE if unchanging else _NO_SPREAD) * variance).any(axis=1)
            covariance[(flat & bread.seen) | np.isnan(self.variance[where])] = np.nan
            yield where, estimates, covariance


def fit_robust(design: Design, responses: np.ndarray, *, as_map: bool = False) -> RobustFit:
    """Fit (rows, responses) or (rows, responses, components).

    The responses of a map are of one kind, so together they tell how noisy each cluster is.
    """
    vectors = responses.reshape(*responses.shape[:2], -1)
    count = vectors.shape[1]
    models = list(working_models(design, vectors, MAP_STEP if as_map else COLUMN_STEP))
    fit = RobustFit(design, vectors, models, np.empty((len(design.columns), count)), np.empty(count))
    noise, freedom = np.zeros((2, len(vectors)))
    for working, chosen in models:
        for where, values in fit.whitened(working, chosen):
            residuals = without(values, working.basis)
            squares = sum_of_squares(residuals)
            total = sum_of_squares(vectors.take(where, axis=1).astype(float))
            sound = ~is_rounding(squares, total / (1 + working.ratios.sum()), vectors.dtype).any(axis=1)
            variance = squares.mean(axis=1) / design.df * (1 + working.ratios.sum())
            fit.coefficients[:, where] = working.solver @ values[:, :, 0]
            fit.variance[where] = np.where(sound, variance, np.nan)
            if as_map:
                noise += (residuals[:, sound] ** 2 / squares[sound]).sum(axis=(1, 2))
                freedom += sound.sum() * (1 - sum_of_squares(working.basis.T))
    if not noise.any():
        return fit
    noise, freedom = (working.layout.totals(one) for one in (noise, freedom))
    usual = np.full(len(noise), noise.sum() / freedom.sum())
    return replace(fit, scales=np.divide(noise, freedom, out=usual, where=freedom > _DEPENDENT * count))


def testable_design(design: Design, hypothesis: Hypothesis) -> Design:
    """The design under which a hypothesis is shuffled. Clusters always get the sandwich.

    Where no sandwich exists, as for the difference of two people, independent errors are taken to be equal.
    """
    if design.is_textbook or has_sandwich(design, hypothesis):
        return design.assuming("unequal") if design.groupings else design
    if design.groupings:
        raise InputError(
            f"Too few clusters of '{design.groupings[-1].name}' bear on this term of '{design.formula}' to "
            "shuffle them. Test a term with fewer levels."
        )
    return design.assuming("equal")


def has_sandwich(design: Design, hypothesis: Hypothesis) -> bool:
    return plain_sandwich(design, hypothesis).supports()


def plain_sandwich(design: Design, hypothesis: Hypothesis) -> Sandwich:
    """The sandwich before any data are seen, with each random intercept as variable as the residuals."""
    working = Working(Layout(design), np.ones(len(design.groupings)))
    return sandwich(working, design.contrast(hypothesis))


def _wald(estimates: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    deviations = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    correlation = np.nan_to_num(covariance / deviations[:, None] / deviations[:, :, None])
    values, vectors = np.linalg.eigh(correlation)
    values[values[:, 0] < _DEPENDENT] = np.nan
    along = np.einsum("vd,vde->ve", estimates / deviations, vectors)
    return (along**2 / values).sum(axis=1)
