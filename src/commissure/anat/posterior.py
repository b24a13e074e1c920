"""Bayesian registration (Brignell 2007, §4.5), with a likelihood tempered for the voxels' correlation."""

from dataclasses import dataclass

import numpy as np

from commissure.anat.commissures import Patch
from commissure.anat.midplane import plane_frame
from commissure.anat.pose import PARAMETERS, Pose
from commissure.anat.registration import Registration
from commissure.anat.sampler import Block, run_chain
from commissure.anat.tempering import temper
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.simplex import descend

NAMES = (*PARAMETERS, "lambda")
RHAT_LIMIT, LEAST_ESS = 1.01, 400

_ANGLES = slice(3, 6)  # of `NAMES`
_PLANE_CLUSTER_MM, _PATCH_CLUSTER_MM = 15, 3  # misfits further apart than this count as independent
_PLANE_STEP, _PATCH_STEP_MM = 0.15, 0.4  # of the numerical derivatives: about a posterior's width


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
    seeds = np.random.SeedSequence(seed).spawn(chains)
    rows = np.stack([run_chain(plane, pairs, commissures, draws, np.random.default_rng(s)) for s in seeds])
    best = rows.reshape(-1, 9)[rows[..., 8].argmax()]
    mode = np.r_[
        descend(plane.misfit, best[:3], step=0.05, tolerance=0.002),
        descend(commissures.misfit, best[3:7], step=0.1, tolerance=0.002),
    ]
    pose_of = registration.likelihood.pose
    named = np.array([[np.r_[pose_of(row[:7]).parameters, row[7]] for row in chain] for chain in rows])
    at_mode = np.r_[pose_of(mode).parameters, max(pairs - 1, 1e-3) / plane.misfit(mode[:3])]
    # A prone head's yaw is near 180°, and must not jump to -180° between draws.
    named[..., _ANGLES] -= 360 * np.rint((named[..., _ANGLES] - at_mode[_ANGLES]) / 360)
    return Posterior(pose_of(mode), at_mode, named, rows[..., 8])


def _plane_block(registration: Registration) -> tuple[Block, float]:
    """The midplane's misfit, counted as so many independent pairs."""
    pairs, base, centre = (
        registration.likelihood.pairs,
        registration.likelihood.base,
        registration.parameters[:3],
    )
    weight, hessian = temper(
        lambda plane: pairs.misfits(plane_frame(base, plane)),
        centre,
        pairs.points[:, 1:] // _PLANE_CLUSTER_MM,
        _PLANE_STEP,
    )
    count = weight * len(pairs.points) * pairs.misfit(plane_frame(base, centre))
    block = Block(
        lambda plane: count * pairs.misfit(plane_frame(base, plane)), centre, np.linalg.inv(weight * hessian)
    )
    return block, count


def _commissure_block(registration: Registration) -> Block:
    """The commissures' misfit in the likeliest midplane.

    Real commissures lie a little beside the best plane of the whole brain, so they do not get to move it.
    """
    likelihood, plane, centre = (
        registration.likelihood,
        registration.parameters[:3],
        registration.parameters[3:],
    )
    places = likelihood.commissure_frames(registration.parameters)
    weights = [
        _temper_patch(patch, likelihood.scan, at)
        for patch, at in zip(likelihood.patches, places, strict=True)
    ]

    def misfit(line: np.ndarray) -> float:
        frames = likelihood.commissure_frames(np.r_[plane, line])
        matches = [
            patch.match(likelihood.scan, at) for patch, at in zip(likelihood.patches, frames, strict=True)
        ]
        return float(
            sum(2 * weight * (1 - match) for (weight, _), match in zip(weights, matches, strict=True))
        )

    # How AC's and PC's places, along and across their line, follow from the four parameters.
    cosine, sine = np.cos(np.radians(centre[2])), np.sin(np.radians(centre[2]))
    to_ac = np.array([[cosine, sine, 0, 0], [-sine, cosine, 0, 0]])
    to_pc = to_ac - [[0, 0, 0, 1], [0, 0, np.radians(centre[3]), 0]]
    precision = sum(
        weight * to.T @ hessian @ to for (weight, hessian), to in zip(weights, (to_ac, to_pc), strict=True)
    )
    return Block(misfit, centre, np.linalg.inv(precision))


def _temper_patch(patch: Patch, scan: Sampler, at: np.ndarray) -> tuple[float, np.ndarray]:
    clusters = np.rint(np.c_[np.abs(patch.points[:, 0]), patch.points[:, 1:]] / _PATCH_CLUSTER_MM)
    return temper(
        lambda shift: patch.misfits(scan, at @ frame(origin=(0, *shift))),
        np.zeros(2),
        clusters,
        _PATCH_STEP_MM,
    )
