"""Bayesian registration (Brignell 2007, §4.5), with a likelihood tempered for the voxels' correlation."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from commissure.anat.levelled import LevelledPatch
from commissure.anat.midplane import plane_frame
from commissure.anat.pose import PARAMETERS, Pose
from commissure.anat.registration import Registration
from commissure.anat.sampler import Block, run_chains
from commissure.anat.tempering import shift_uncertainty, stretch_to, temper
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.simplex import descend

NAMES = (*PARAMETERS, "lambda")
RHAT_LIMIT, LEAST_ESS = 1.01, 400

_ANGLES = slice(3, 6)  # of `NAMES`
_PLANE_CLUSTER_MM = 15  # misfits further apart than this count as independent
_PLANE_STEP, _PATCH_STEP_MM = 0.15, 0.4  # of the numerical derivatives: about a posterior's width
_LEAST_PLANE_STEP = 0.01
# The variances are estimated, and miss small biases. Without this factor on them, the 95% intervals of
# simulated rescans cover 92%.
_WIDENING = 1.2


@dataclass(frozen=True)
class Posterior:
    """`draws` is (chains, draws, 8) and `mode` (8,), in the order of `NAMES`. `pose` is the mode's."""

    pose: Pose
    mode: np.ndarray
    draws: np.ndarray
    log_posterior: np.ndarray

    def summary(self) -> dict[str, np.ndarray]:
        """Columns with a row a parameter: MAP, mean, 95% interval, rank-normalised R-hat and bulk ESS."""
        from arviz_stats.base import array_stats

        lower, upper = np.quantile(self.draws, [0.025, 0.975], axis=(0, 1))
        return {
            "parameter": np.array(NAMES),
            "map": self.mode,
            "mean": self.draws.mean(axis=(0, 1)),
            "lower": lower,
            "upper": upper,
            "rhat": array_stats.rhat(np.moveaxis(self.draws, -1, 0)),
            "ess": array_stats.ess(np.moveaxis(self.draws, -1, 0)),
        }


def sample_posterior(
    registration: Registration, *, chains: int = 4, draws: int = 1000, seed: int = 0
) -> Posterior:
    """Run chains from dispersed starts around a maximum likelihood registration."""
    plane, pairs = _plane_block(registration)
    commissures = _commissure_block(registration)
    rows = run_chains(plane, pairs, commissures, chains, draws, seed).reshape(-1, 9)
    best = rows[rows[:, 8].argmax()]
    mode = np.r_[_mode(plane, best[:3]), _mode(commissures, best[3:7])]
    pose = registration.likelihood.pose(mode)
    named = np.c_[registration.likelihood.pose_parameters(rows[:, :7]), rows[:, 7]].reshape(chains, draws, 8)
    at_mode = np.r_[pose.parameters, max(pairs - 1, 1e-3) / plane.misfit(mode[None, :3])]
    # A prone head's yaw is near 180°, and must not jump to -180° between draws.
    named[..., _ANGLES] -= 360 * np.rint((named[..., _ANGLES] - at_mode[_ANGLES]) / 360)
    return Posterior(pose, at_mode, named, rows[:, 8].reshape(chains, draws))


def _mode(block: Block, start: np.ndarray) -> np.ndarray:
    width = np.sqrt(np.diag(block.covariance)).min()
    return descend(lambda state: block.misfit(state[None])[0], start, step=width, tolerance=width / 50)


def _plane_block(registration: Registration) -> tuple[Block, float]:
    """The midplane's misfit, counted as so many independent pairs."""
    pairs, base = registration.likelihood.pairs, registration.likelihood.base
    centre = registration.parameters[:3]
    tempered = partial(
        temper,
        lambda plane: pairs.misfits(plane_frame(base, plane)),
        centre,
        pairs.points[:, 1:] // _PLANE_CLUSTER_MM,
    )
    weight, hessian = tempered(_PLANE_STEP)
    # A step far wider than the posterior rounds off the corner of |u|, and hides part of the slopes' scatter.
    if (step := 2 * np.sqrt(np.diag(np.linalg.inv(weight * hessian))).max()) < _PLANE_STEP:
        weight, hessian = tempered(max(step, _LEAST_PLANE_STEP))
    weight /= _WIDENING
    count = weight * len(pairs.points) * pairs.misfit(plane_frame(base, centre))

    def misfit(planes: np.ndarray) -> np.ndarray:
        return count * np.array([pairs.misfit(plane_frame(base, plane)) for plane in planes])

    return Block(misfit, centre, np.linalg.inv(weight * hessian)), count


def _commissure_block(registration: Registration) -> Block:
    """The commissures' misfit in the likeliest midplane.

    Real commissures lie a little beside the best plane of the whole brain, so they do not get to move it.
    """
    likelihood = registration.likelihood
    plane, centre = registration.parameters[:3], registration.parameters[3:]
    places = likelihood.commissure_frames(registration.parameters)
    hessians, covariances = np.stack(
        [_spread(patch, likelihood.scan, at) for patch, at in zip(likelihood.patches, places, strict=True)],
        axis=1,
    )
    covariances *= _WIDENING
    weights = 2 / np.einsum("pij,pji->p", hessians, covariances)

    # How AC's and PC's places, along and across their line, follow from the four parameters.
    cosine, sine = np.cos(np.radians(centre[2])), np.sin(np.radians(centre[2]))
    to_ac = np.array([[cosine, sine, 0, 0], [-sine, cosine, 0, 0]])
    to_places = np.stack([to_ac, to_ac - [[0, 0, 0, 1], [0, 0, np.radians(centre[3]), 0]]])
    # Tempering gets a commissure's width right on average. Stretching about the minimum does so each way.
    stretches = np.stack(list(map(stretch_to, weights[:, None, None] * hessians, covariances)))
    stretch = np.linalg.solve(to_places.reshape(4, 4), (stretches @ to_places).reshape(4, 4))
    precision = sum(to.T @ np.linalg.solve(own, to) for to, own in zip(to_places, covariances, strict=True))

    def misfit(lines: np.ndarray) -> np.ndarray:
        return likelihood.misfit(plane, centre + (lines - centre) @ stretch.T, weights)

    return Block(misfit, centre, np.linalg.inv(precision))


def _spread(patch: LevelledPatch, scan: Sampler, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return shift_uncertainty(
        lambda shift: patch.residuals(scan, at @ frame(origin=(0, *shift))),
        patch.weights,
        patch.cells,
        _PATCH_STEP_MM,
        patch.doubt,
    )
