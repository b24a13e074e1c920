"""A scan's pose: from the user's points, by maximum likelihood, or by MCMC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from commissure.anat import quality
from commissure.anat.commissures import CommissureModel
from commissure.anat.extraction import Brain
from commissure.anat.locate import size_of
from commissure.anat.pose import PARAMETERS, Pose
from commissure.anat.registration import Registration, pose_with_landmarks, register
from commissure.geometry.volume import Volume
from commissure.pipeline.job import Options

if TYPE_CHECKING:
    from commissure.anat.posterior import Posterior


@dataclass(frozen=True)
class Placement:
    method: str
    pose: Pose
    fit: dict[str, float]
    doubts: list[str]
    is_wrong: bool = False
    chains: "tuple[Posterior, dict[str, np.ndarray]] | None" = None  # with their summary

    @property
    def measures(self) -> dict[str, float]:
        return self.fit | {"acpc_mm": self.pose.distance_mm}

    @property
    def angles(self) -> dict[str, float]:
        """How the head lay in its header's world, in degrees."""
        return dict(zip(PARAMETERS[3:6], self.pose.parameters[3:6].tolist(), strict=True))


def place_brain(
    brain: Brain,
    model: CommissureModel,
    settings: Options,
    own: Mapping[str, Sequence[float]] | None,
    lesion: Volume | None,
) -> Placement:
    """`own` holds the user's points, if they gave any."""
    if own:
        return Placement("user", pose_with_landmarks(brain, own, model, lesion=lesion), {}, [])
    found, method = register(brain, model, lesion=lesion), settings.registration.method
    fit, size = quality.registration_measures(found), size_of(brain.template_to_world)
    doubts, is_wrong = quality.registration_doubts(found, size), quality.is_misregistered(found, size)
    placed = Placement(method, found.pose, fit, doubts, is_wrong)
    return _sampled(placed, found, settings) if method == "mcmc" else placed


def _sampled(placed: Placement, found: Registration, settings: Options) -> Placement:
    from commissure.anat.posterior import LEAST_ESS, RHAT_LIMIT, sample_posterior  # slow to import

    options = settings.registration
    posterior = sample_posterior(found, chains=options.chains, draws=options.draws, seed=settings.seed)
    summary, doubts = posterior.summary(), list(placed.doubts)
    if not (summary["rhat"].max() <= RHAT_LIMIT and summary["ess"].min() >= LEAST_ESS):
        doubts.append(
            f"The chains have not converged (R-hat {summary['rhat'].max():.3f}, effective sample size "
            f"{summary['ess'].min():.0f}). Raise registration.draws."
        )
    return replace(placed, pose=posterior.pose, doubts=doubts, chains=(posterior, summary))
