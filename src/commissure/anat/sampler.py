"""Algorithm 4.5.1 of Brignell (2007), with joint proposals added, for any two misfit functions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_BATCH, _MOST_BATCHES = 100, 3  # iterations between adaptations, and how many times
_GOOD_RATES, _GOOD_BATCHES = 0.1, 3  # acceptance within so much of a half, so many times running
_DISPERSAL, _FARTHEST_START = 4, 3  # starts lie so many standard deviations out, up to so many mm or degrees
_SWEEP_EVERY = 20  # iterations; joint proposals mix faster, and sweeps guard against a poor one
_PRIOR_SHAPE = _PRIOR_RATE = 1e-3  # of λ's gamma prior
_PRIOR_REACH = 10.0  # the other priors are uniform within so many mm or degrees
_TAIL_DF = 5  # the joint proposal has heavier tails than the posterior


@dataclass(frozen=True)
class Block:
    """Parameters that share a misfit, with a rough guess at their posterior's centre and covariance."""

    misfit: Callable[[np.ndarray], float]
    centre: np.ndarray
    covariance: np.ndarray


def run_chain(
    plane: Block, pairs: float, commissures: Block, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw from π ∝ prior · λ^pairs · exp(-λ plane.misfit - commissures.misfit).

    Gives a row for each draw: the plane's parameters, the commissures', λ, and the log posterior.
    """
    first, second = _Walker(plane, rng), _Walker(commissures, rng)

    def iterate(*, sweep: bool, jump: bool) -> np.ndarray:
        shape, rate = _PRIOR_SHAPE + pairs, _PRIOR_RATE + first.misfit
        concentration = rng.gamma(shape, 1 / rate)  # the Gibbs step, eq. 4.3
        for walker, scale in (first, concentration), (second, 1.0):
            if sweep:
                walker.sweep(scale)
            if jump:
                walker.jump(scale)
        log_posterior = (shape - 1) * np.log(concentration) - concentration * (_PRIOR_RATE + first.misfit)
        return np.r_[first.state, second.state, concentration, log_posterior - second.misfit]

    history = []
    for _ in range(_MOST_BATCHES):  # the adapting stage, which is also the burn-in
        history += [iterate(sweep=True, jump=False) for _ in range(_BATCH)]
        if all([first.adapt(), second.adapt()]):
            break
    settled = np.array(history[_BATCH:])
    first.learn(settled[:, : len(plane.centre)])
    second.learn(settled[:, len(plane.centre) : -2])
    return np.array([iterate(sweep=draw % _SWEEP_EVERY == 0, jump=True) for draw in range(draws)])


class _Walker:
    """Metropolis-Hastings steps for one block, under the density exp(-scale · misfit)."""

    def __init__(self, block: Block, rng: np.random.Generator) -> None:
        self._block, self._rng = block, rng
        self._centre, self._root = block.centre, np.linalg.cholesky(block.covariance)
        dispersal = _DISPERSAL * self._root @ rng.standard_normal(len(block.centre))
        self.state = block.centre + dispersal.clip(-_FARTHEST_START, _FARTHEST_START)
        self.misfit = block.misfit(self.state)
        # Twice the conditional standard deviation is accepted half the time.
        self._steps = 2 / np.sqrt(np.diag(np.linalg.inv(block.covariance)))
        self._accepted, self._good_batches = np.zeros((2, len(block.centre)))

    def sweep(self, scale: float) -> None:
        """The thesis's random walk, one parameter at a time."""
        for index, step in enumerate(self._steps):
            proposal = self.state.copy()
            proposal[index] += step * self._rng.standard_normal()
            self._accepted[index] += self._consider(proposal, scale)

    def jump(self, scale: float) -> None:
        """An independent proposal for the whole block, from a multivariate t."""
        spread = np.sqrt(_TAIL_DF / self._rng.chisquare(_TAIL_DF))
        proposal = self._centre + spread * self._root @ self._rng.standard_normal(len(self.state))
        self._consider(proposal, scale, self._log_proposal(self.state) - self._log_proposal(proposal))

    def adapt(self) -> bool:
        """Browne and Draper's rule. True once each rate has been in (0.4, 0.6) for three batches running."""
        rates, done = self._accepted / _BATCH, self._good_batches >= _GOOD_BATCHES
        good = done | (np.abs(rates - 0.5) < _GOOD_RATES)
        self._good_batches = np.where(good, self._good_batches + 1, 0)
        factors = np.where(rates >= 0.5, 2 * rates, 1 / np.maximum(2 - 2 * rates, 1))
        self._steps *= np.where(good, 1, factors)
        self._accepted[:] = 0
        return bool((self._good_batches >= _GOOD_BATCHES).all())

    def learn(self, states: np.ndarray) -> None:
        """Shape the joint proposal by the adapting stage's draws. It stays fixed from then on."""
        self._centre = (self._centre + states.mean(axis=0)) / 2
        self._root = np.linalg.cholesky((self._block.covariance + np.cov(states.T)) / 2)

    def _log_proposal(self, state: np.ndarray) -> float:
        whitened = np.linalg.solve(self._root, state - self._centre)
        return -(_TAIL_DF + len(state)) / 2 * np.log1p(whitened @ whitened / _TAIL_DF)

    def _consider(self, proposal: np.ndarray, scale: float, log_hastings: float = 0.0) -> bool:
        if np.abs(proposal - self._block.centre).max() > _PRIOR_REACH:
            return False
        misfit = self._block.misfit(proposal)
        if accepted := bool(np.log(self._rng.random()) < scale * (self.misfit - misfit) + log_hastings):
            self.state, self.misfit = proposal, misfit
        return accepted
