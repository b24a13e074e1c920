"""Algorithm 4.5.1 of Brignell (2007), with joint proposals added, for any two misfit functions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

_BATCH, _BATCHES = 10, 3  # sweeps between adaptations, and how many times
_GOOD_RATES = 0.1  # acceptance within so much of a half needs no adapting
_DISPERSAL, _FARTHEST_START = 4, 3  # starts lie so many standard deviations out, up to so many mm or degrees
_SWEEP_EVERY = 50  # iterations; joint proposals mix faster, and sweeps guard against a poor one
_PLANE_EVERY = 2  # iterations; the plane's misfit costs the most, and its proposals are seldom refused
_PRIOR_SHAPE = _PRIOR_RATE = 1e-3  # of λ's gamma prior
_PRIOR_REACH = 10.0  # the other priors are uniform within so many mm or degrees
_TAIL_DF = 8  # the joint proposal has heavier tails than the posterior
_PILOTS, _PILOT_DRAWS = 2, 100  # rounds of importance sampling that shape it
_GUESS_DRAWS = 50  # what the shape before a round is worth
_AT_ONCE = 50  # joint proposals do not depend on the chain, so their misfits are found together


@dataclass(frozen=True)
class Block:
    """Parameters that share a misfit, with a rough guess at their posterior's centre and covariance.

    `misfit` takes states, (n, parameters), and gives a value for each.
    """

    misfit: Callable[[np.ndarray], np.ndarray]
    centre: np.ndarray
    covariance: np.ndarray

    def within_prior(self, states: np.ndarray) -> np.ndarray:
        """The misfit, which is infinite where the prior rules a state out."""
        return np.where(np.abs(states - self.centre).max(axis=1) > _PRIOR_REACH, np.inf, self.misfit(states))


def run_chains(
    plane: Block, pairs: float, commissures: Block, chains: int, draws: int, seed: int
) -> np.ndarray:
    """Draw from π ∝ prior · λ^pairs · exp(-λ plane.misfit - commissures.misfit).

    Gives a row for each chain and draw: the plane's parameters, the commissures', λ, and the log posterior.
    """
    pilot, *streams = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(1 + chains))
    shape = _PRIOR_SHAPE + pairs
    of_plane = _fit_proposal(plane, lambda misfit: -shape * np.log(_PRIOR_RATE + misfit), pilot)
    of_commissures = _fit_proposal(commissures, np.negative, pilot)
    return np.stack(
        [
            _run_chain(
                _Walker(plane, of_plane, rng), _Walker(commissures, of_commissures, rng), shape, draws, rng
            )
            for rng in streams
        ]
    )


@dataclass(frozen=True)
class _Proposal:
    """A multivariate t, with `root` the Cholesky factor of its scale."""

    centre: np.ndarray
    root: np.ndarray

    def draw(self, number: int, rng: np.random.Generator) -> np.ndarray:
        spread = np.sqrt(_TAIL_DF / rng.chisquare(_TAIL_DF, (number, 1)))
        return self.centre + spread * rng.standard_normal((number, len(self.centre))) @ self.root.T

    def log_density(self, states: np.ndarray) -> np.ndarray:
        squares = (np.linalg.solve(self.root, (states - self.centre).T) ** 2).sum(axis=0)
        return -(_TAIL_DF + len(self.centre)) / 2 * np.log1p(squares / _TAIL_DF)


def _fit_proposal(
    block: Block, log_density: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
) -> _Proposal:
    """The block's guess, corrected by importance sampling. `log_density` is a function of the misfit."""
    proposal = _Proposal(block.centre, np.linalg.cholesky(block.covariance))
    for _ in range(_PILOTS):
        states = proposal.draw(_PILOT_DRAWS, rng)
        logs = log_density(block.within_prior(states)) - proposal.log_density(states)
        if not np.isfinite(logs).any():
            break
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        share = 1 / (1 + _GUESS_DRAWS * weights @ weights)
        centre = share * weights @ states + (1 - share) * proposal.centre
        scatter = (states - centre).T * weights @ (states - centre)
        covariance = share * scatter + (1 - share) * proposal.root @ proposal.root.T
        proposal = _Proposal(centre, np.linalg.cholesky(covariance))
    return proposal


class _Walker:
    """Metropolis-Hastings steps for one block, under the density exp(-scale · misfit)."""

    def __init__(self, block: Block, proposal: _Proposal, rng: np.random.Generator) -> None:
        self._block, self._proposal, self._rng = block, proposal, rng
        dispersal = _DISPERSAL * proposal.root @ rng.standard_normal(len(block.centre))
        self.state = block.centre + dispersal.clip(-_FARTHEST_START, _FARTHEST_START)
        self.misfit = block.misfit(self.state[None])[0]
        self._log_proposal = proposal.log_density(self.state)
        # Twice the conditional standard deviation is accepted half the time.
        self._steps = 2 / np.linalg.norm(np.linalg.inv(proposal.root), axis=0)
        self._accepted = np.zeros(len(block.centre))
        self._offers = self._joint_proposals()

    def sweep(self, scale: float) -> None:
        """The thesis's random walk, one parameter at a time."""
        for index, step in enumerate(self._steps):
            state = self.state.copy()
            state[index] += step * self._rng.standard_normal()
            self._accepted[index] += self._consider(state, self._block.within_prior(state[None])[0], scale)
        self._log_proposal = self._proposal.log_density(self.state)

    def jump(self, scale: float) -> None:
        """An independent proposal for the whole block."""
        state, misfit, log_proposal = next(self._offers)
        if self._consider(state, misfit, scale, self._log_proposal - log_proposal):
            self._log_proposal = log_proposal

    def adapt(self) -> None:
        """Browne and Draper's rule, after a batch of sweeps."""
        rates = self._accepted / _BATCH
        factors = np.where(rates >= 0.5, 2 * rates, 1 / np.maximum(2 - 2 * rates, 1))
        self._steps *= np.where(np.abs(rates - 0.5) <= _GOOD_RATES, 1, factors)
        self._accepted[:] = 0

    def _joint_proposals(self) -> Iterator[tuple[np.ndarray, float, np.ndarray]]:
        while True:
            states = self._proposal.draw(_AT_ONCE, self._rng)
            yield from zip(
                states, self._block.within_prior(states), self._proposal.log_density(states), strict=True
            )

    def _consider(
        self, state: np.ndarray, misfit: float, scale: float, log_hastings: float | np.ndarray = 0.0
    ) -> bool:
        if accepted := bool(np.log(self._rng.random()) < scale * (self.misfit - misfit) + log_hastings):
            self.state, self.misfit = state, misfit
        return accepted


def _run_chain(
    plane: _Walker, commissures: _Walker, shape: float, draws: int, rng: np.random.Generator
) -> np.ndarray:
    def iterate(number: int, *, sweep: bool) -> list[float]:
        concentration = rng.gamma(shape, 1 / (_PRIOR_RATE + plane.misfit))  # the Gibbs step, eq. 4.3
        if sweep:
            plane.sweep(concentration)
            commissures.sweep(1)
        if number % _PLANE_EVERY == 0:
            plane.jump(concentration)
        commissures.jump(1)
        of_plane = (shape - 1) * np.log(concentration) - concentration * (_PRIOR_RATE + plane.misfit)
        return [*plane.state, *commissures.state, concentration, of_plane - commissures.misfit]

    for _ in range(_BATCHES):  # the adapting stage, which is also the burn-in
        for number in range(_BATCH):
            iterate(number, sweep=True)
        plane.adapt()
        commissures.adapt()
    return np.array([iterate(number, sweep=(number + 1) % _SWEEP_EVERY == 0) for number in range(draws)])
