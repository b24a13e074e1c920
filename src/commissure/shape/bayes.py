"""The posterior of the mean shape and covariance, with missing landmarks (Brignell 2007, §3.4 and 3.6)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from commissure.errors import InputError
from commissure.shape import screening
from commissure.shape.procrustes import (
    Superposition,
    centre,
    generalised_procrustes,
    ordinary_procrustes,
    rotation_generators,
)
from commissure.shape.weighted import fit_by_precision, precision_of, translations, unvec, vec

_RENEWED = 0.25  # of the Wishart's rows in a hybrid proposal, which leaves about a third accepted
_STEP = 2.4  # conditional deviations: the best random-walk step in one dimension (Gelman et al. 1996)
_LEAST_FACTOR = 1e-300  # a proposed size below zero is refused through its logarithm
_LEAST_COMPLETE = 3  # specimens, for a mean and a scatter about it
_WEIGHTS = 40  # candidates for the default prior's weight, about a fifth apart

Wishart = Literal["centred", "printed"]


@dataclass(frozen=True)
class ShapePrior:
    """The prior of `sample_shapes` (Brignell 2007, eq. 3.3).

    `covariance` is the guess at Σ, worth `weight` specimens, by default km. The thesis's Σ₀ is km times it.
    """

    mean: np.ndarray  # (k, m); it also fixes the axes and the size of the results
    mean_covariance: np.ndarray  # (km, km)
    covariance: np.ndarray  # (km, km)
    weight: int | None = None


@dataclass(frozen=True)
class ShapePosterior:
    """The second half of each chain."""

    means: np.ndarray  # (chains, draws, k, m)
    variances: np.ndarray  # (chains, draws, k, m): the covariance's diagonal
    covariance: np.ndarray  # (km, km), the posterior mean
    fits: np.ndarray  # (n, k, m), posterior means, the missing landmarks' too
    # The mean and covariance of the draw with the highest likelihood.
    likeliest: tuple[np.ndarray, np.ndarray]
    acceptance: dict[str, float]

    def summary(self) -> dict[str, np.ndarray]:
        """Columns with a row for each coordinate's mean, then for each one's variance, in the order of `vec`."""
        from arviz_stats.base import array_stats

        draws = np.moveaxis(np.concatenate([vec(self.means), vec(self.variances)], axis=-1), -1, 0)
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=(1, 2))
        diagnostics = {"rhat": array_stats.rhat(draws), "ess": array_stats.ess(draws)}
        return {"mean": draws.mean(axis=(1, 2)), "lower": lower, "upper": upper} | diagnostics


def isotropic_prior(configurations: np.ndarray, *, scale: bool) -> ShapePrior:
    """The complete specimens' Procrustes mean, with their scatter spread equally over all directions.

    The weight is the one under which their covariance is likeliest: much if they scatter evenly, else little.
    """
    complete = configurations[np.isfinite(configurations).all(axis=(1, 2))]
    if len(complete) < _LEAST_COMPLETE:
        raise InputError("Fewer than three specimens have every landmark, which is too few to set a prior.")
    shapes = generalised_procrustes(complete, scale=scale)
    variance = shapes.fits.var(axis=0, ddof=1).sum() / shapes.dimension
    scatter = variance * np.eye(shapes.mean.size)
    return ShapePrior(shapes.mean, scatter, scatter, _likeliest_weight(shapes, variance))


def _likeliest_weight(shapes: Superposition, variance: float) -> int:
    """Empirical Bayes: the tangent coordinates' likelihood, with Σ integrated over its inverse Wishart prior."""
    count, size = len(shapes.fits) - 1, shapes.dimension
    lengths = np.linalg.svd(vec(shapes.fits - shapes.fits.mean(axis=0)), compute_uv=False)[:size]
    squares = np.pad(lengths**2, (0, size - len(lengths)))

    def evidence(weight: int) -> float:
        df, prior = size + 1 + weight, weight * variance
        gammas = special.multigammaln((df + count) / 2, size) - special.multigammaln(df / 2, size)
        return gammas + df * size * np.log(prior) / 2 - (df + count) * np.log(prior + squares).sum() / 2

    # Below a weight of two the prior has no variance. Far above km it would leave the data no say.
    return max(np.geomspace(2, 2 * shapes.mean.size, _WEIGHTS).round().astype(int).tolist(), key=evidence)


def can_register(configurations: np.ndarray) -> np.ndarray:
    """Which of (n, k, m) have three observed landmarks that are not on a line."""
    observed = (one[np.isfinite(one).all(axis=1)] for one in configurations)
    return np.array([len(one) > 2 and not screening.degenerate(one[None])[0] for one in observed])


def sample_shapes(
    configurations: np.ndarray,
    prior: ShapePrior | None = None,
    *,
    method: Literal["conventional", "hybrid"] = "conventional",
    scale: bool = True,
    iterations: int = 2000,
    chains: int = 4,
    seed: int = 0,
    wishart: Wishart = "centred",
) -> ShapePosterior:
    """The posterior of the mean shape and covariance, by MCMC (Brignell 2007, Algorithms 3.4.1 and 3.4.2).

    The conventional chain samples the transformations, and the hybrid one maximises over them. The default
    prior is the isotropic fit. Half of each chain's `iterations` are kept.

    The `centred` Wishart prior has the guess as its mean, so the posterior mean is a weighted average of the guess
    and the scatter. The `printed` one, with km degrees of freedom, inflates both by (km + n)/(n - 1).

    `configurations` is (n, k, m), with NaN for missing landmarks. The hybrid chain has no proven
    stationary distribution: take its point estimates, not its intervals.
    """
    given = np.asarray(configurations, float)
    if not can_register(given).all():
        raise InputError("Every specimen needs three observed landmarks that are not on one line.")
    prior, kept = prior or isotropic_prior(given, scale=scale), iterations - iterations // 2
    means, variances = np.empty((2, chains, kept, *prior.mean.shape))
    total, fits = np.zeros(prior.covariance.shape), np.zeros(given.shape)
    best, accepted = (-np.inf, prior.mean, prior.covariance), dict[str, float]()
    for number, random in enumerate(np.random.default_rng(seed).spawn(chains)):
        chain = _Chain(given, prior, scale, random, wishart)
        for draw in range(kept - iterations, kept):
            rates = chain.hybrid_step() if method == "hybrid" else chain.conventional_step()
            chain.impute()
            if draw < 0:
                continue
            covariance = np.linalg.inv(chain.precision)
            means[number, draw], variances[number, draw] = (
                chain.mean,
                unvec(covariance.diagonal(), given.shape[2]),
            )
            total += covariance
            fits += chain.fits
            accepted = {name: accepted.get(name, 0) + rate / (chains * kept) for name, rate in rates.items()}
            misfit = chain.misfit(chain.fits, chain.mean).sum()
            if (likelihood := len(given) * np.linalg.slogdet(chain.precision)[1] - misfit) > best[0]:
                best = likelihood, chain.mean, covariance
    return ShapePosterior(
        means, variances, total / (chains * kept), fits / (chains * kept), best[1:], accepted
    )


class _Chain:
    """One chain's state. Missing landmarks live in the mean's frame, so transformations do not move them."""

    precision: np.ndarray
    roots: np.ndarray  # (the prior's df + n, km), whose sum of squares is the precision

    def __init__(
        self, given: np.ndarray, prior: ShapePrior, scale: bool, random: np.random.Generator, wishart: Wishart
    ) -> None:
        self.prior, self.scale, self.random = prior, scale, random
        self.n, self.k, self.m = given.shape
        self.seen = np.isfinite(given).all(axis=2, keepdims=True)
        patterns, which = np.unique(self.seen[..., 0], axis=0, return_inverse=True)
        self.patterns = [(np.flatnonzero(which.ravel() == n), seen) for n, seen in enumerate(patterns)]
        self.mean_precision = precision_of(prior.mean_covariance, prior.mean.shape)
        precision_of(prior.covariance, prior.mean.shape)  # refuses a matrix that is no covariance
        size = prior.mean.size
        self.weight = size if wishart == "printed" else prior.weight or size
        self.df = size if wishart == "printed" else size + 1 + self.weight
        self._draw_precision((self.df + self.n) * prior.covariance)
        # Chains start apart, so that R-hat can tell whether they have met.
        start = self._normal(vec(prior.mean), self.mean_precision)
        self.mean = self._anchored(start)
        self.fits = np.tile(self.mean, (self.n, 1, 1))
        for rows, seen in self.patterns:
            own = given[rows][:, seen]
            self.fits[np.ix_(rows, seen)] = ordinary_procrustes(own, self.mean[seen], scale=scale)(own)
        self.fits = self._registered(self.mean, self.precision)

    def misfit(self, fits: np.ndarray, mean: np.ndarray) -> np.ndarray:
        residuals = vec(fits - mean)
        return (residuals @ self.precision * residuals).sum(axis=-1)

    def conventional_step(self) -> dict[str, float]:
        middle = (self.fits * self.seen).sum(axis=1, keepdims=True) / self.seen.sum(axis=1, keepdims=True)
        if self.scale:
            self._grow(middle)
        rates = [self._turn(generator, middle) for generator in rotation_generators(self.m)]
        for rows, seen in self.patterns:
            shifts = translations(self.k, self.m) * np.tile(seen, self.m)[:, None]
            pull = self.precision @ shifts
            best = np.linalg.solve(shifts.T @ pull, (vec(self.mean - self.fits[rows]) @ pull).T).T
            self.fits[rows] += unvec(self._normal(best, shifts.T @ pull) @ shifts.T, self.m)
        self.mean = self._anchored(self._normal(*self._mean_given(self.fits)))
        self._draw_precision(self._scatter(self.fits))
        return {"rotation": float(np.mean(rates))}

    def hybrid_step(self) -> dict[str, float]:
        if len(self.patterns) > 1:
            self.fits = self._registered(self.mean, self.precision)
        forward, weight = self._mean_given(self.fits)
        mean = self._anchored(self._normal(forward, weight))
        fits = self._registered(mean, self.precision)
        ratio = self._energy(self.fits, self.mean) - self._energy(fits, mean)
        there, back = vec(mean) - forward, vec(self.mean) - self._mean_given(fits)[0]
        if new_mean := self._accepts(ratio + there @ weight @ there - back @ weight @ back):
            self.mean, self.fits = mean, fits
        return {"mean": float(new_mean), "covariance": float(self._renew_precision())}

    def impute(self) -> None:
        """Draw the missing landmarks from their normal distribution given the observed ones."""
        for rows, seen in self.patterns:
            if not seen.all():
                absent, residuals = ~np.tile(seen, self.m), vec(self.fits[rows] - self.mean)
                own, cross = self.precision[np.ix_(absent, absent)], self.precision[np.ix_(absent, ~absent)]
                residuals[:, absent] = self._normal(
                    -np.linalg.solve(own, cross @ residuals[:, ~absent].T).T, own
                )
                self.fits[rows] = self.mean + unvec(residuals, self.m)

    def _renew_precision(self) -> bool:
        """Propose some of the Wishart's rows afresh. All at once, as in the thesis, would seldom be accepted."""
        scatter, roots = self._scatter(self.fits), self.roots.copy()
        chosen = self.random.choice(len(roots), max(1, round(_RENEWED * len(roots))), replace=False)
        old = roots[chosen]
        roots[chosen] = new = self._normal(np.zeros(old.shape), scatter)
        precision = roots.T @ roots
        fits = self._registered(self.mean, precision)
        after = self._scatter(fits)
        ratio = len(chosen) * (np.linalg.slogdet(after)[1] - np.linalg.slogdet(scatter)[1])
        ratio += np.sum(scatter * (self.precision + new.T @ new) - after * (precision + old.T @ old))
        if accepted := bool(self._accepts(ratio)):
            self.roots, self.precision, self.fits = roots, precision, fits
        return accepted

    def _grow(self, middle: np.ndarray) -> None:
        """Sample each size from its normal conditional times the Jacobian, without which all would shrink to zero.

        The proposal is that normal, moved to the product's mode.
        """
        arms, power = (self.fits - middle) * self.seen, (self.seen.sum(axis=(1, 2)) - 1) * self.m - 1
        pull = vec(arms) @ self.precision
        weight = (pull * vec(arms)).sum(axis=1)
        best = 1 + (pull * vec(self.mean - self.fits)).sum(axis=1) / weight
        mode = (best + np.sqrt(best**2 + 4 * power / weight)) / 2
        factor = np.maximum(self.random.normal(mode, weight**-0.5), _LEAST_FACTOR)
        accepted = self._accepts(2 * power * (np.log(factor) - (factor - 1) / mode))
        self.fits = self.fits + np.where(accepted, factor - 1, 0)[:, None, None] * arms

    def _turn(self, generator: np.ndarray, middle: np.ndarray) -> float:
        """A random-walk step, as wide as the angle's conditional spread suggests (Gelman et al. 1996)."""
        direction = vec(centre(self.mean) @ generator)
        angle = self.random.normal(0, _STEP / np.sqrt(direction @ self.precision @ direction), (self.n, 1, 1))
        change = np.sin(angle) * generator + (1 - np.cos(angle)) * (generator @ generator)
        turned = self.fits + (self.fits - middle) @ change * self.seen
        accepted = self._accepts(self.misfit(self.fits, self.mean) - self.misfit(turned, self.mean))
        self.fits[accepted] = turned[accepted]
        return accepted.mean()

    def _registered(self, mean: np.ndarray, precision: np.ndarray) -> np.ndarray:
        """The fits by weighted Procrustes analysis of the observed landmarks alone."""
        fits = self.fits.copy()
        for rows, seen in self.patterns:
            own, weights, present = fits[rows][:, seen], precision, np.tile(seen, self.m)
            if not seen.all():
                weights = np.linalg.inv(np.linalg.inv(precision)[np.ix_(present, present)])
            fits[np.ix_(rows, seen)] = fit_by_precision(own, mean[seen], weights, scale=self.scale)(own)
        return fits

    def _mean_given(self, fits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centre and precision of eq. 3.5."""
        weight = self.mean_precision + self.n * self.precision
        pull = self.mean_precision @ vec(self.prior.mean) + self.precision @ vec(fits.sum(axis=0))
        return np.linalg.solve(weight, pull), weight

    def _anchored(self, vector: np.ndarray) -> np.ndarray:
        mean = unvec(vector, self.m)
        return ordinary_procrustes(mean, self.prior.mean, scale=self.scale)(mean)

    def _energy(self, fits: np.ndarray, mean: np.ndarray) -> float:
        offset = vec(mean - self.prior.mean)
        return offset @ self.mean_precision @ offset + self.misfit(fits, mean).sum()

    def _scatter(self, fits: np.ndarray) -> np.ndarray:
        residuals = vec(fits - self.mean)
        return self.weight * self.prior.covariance + residuals.T @ residuals

    def _draw_precision(self, scatter: np.ndarray) -> None:
        """From the Wishart of eq. 3.7, as the sum of squares of normal rows."""
        self.roots = self._normal(np.zeros((self.df + self.n, len(scatter))), scatter)
        self.precision = self.roots.T @ self.roots

    def _normal(self, mean: np.ndarray, precision: np.ndarray) -> np.ndarray:
        noise = self.random.standard_normal(mean.shape)
        return mean + np.linalg.solve(np.linalg.cholesky(precision).T, noise.T).T

    def _accepts(self, twice_log_ratio: np.ndarray) -> np.ndarray:
        return twice_log_ratio > -2 * self.random.exponential(size=np.shape(twice_log_ratio))
