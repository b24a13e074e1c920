"""Steps that the T1 scripts and `commissure train` share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from commissure.anat.extraction import Brain, extract_brain
from commissure.anat.pose import Pose
from commissure.anat.template import Template
from commissure.geometry.volume import Volume
from commissure.io.outputs import anat as names
from commissure.io.rows import write_columns
from commissure.io.scans import onto, read_mask
from commissure.pipeline.job import Job, Options
from commissure.report.sections import Block

if TYPE_CHECKING:
    from commissure.anat.registration import Registration

_REMARKS = {
    "mask": "The mask is your own: {name}.",
    "lesion": "Corrected: the lesion in {name} was ignored.",
    "landmarks": "Corrected with your own points from {name}: {points}.",
}


def brain_of(
    scan: Volume,
    template: Template,
    settings: Options,
    mask_file: Mapping[str, Any] | None,
    lesion: Volume | None,
) -> Brain:
    """The brain by the user's mask if there is one, else by the method that the settings name."""
    mask = None
    if mask_file:
        mask = onto(read_mask(mask_file["path"], **settings.input), scan)
    elif settings.mask.method == "deepbet":
        from commissure.anat.deepbet import deepbet_mask

        mask = deepbet_mask(scan)
    return extract_brain(scan, template, mask=mask, lesion=lesion)


def read_lesion(job: Job) -> Volume | None:
    return job.params.lesion and read_mask(job.params.lesion["path"], **job.settings.input)


def remarks_on(job: Job, *roles: str) -> list[str]:
    """Sentences on the user's own files that this job used."""
    files = {role: file for role in roles if (file := job.params.get(role))}
    return [
        _REMARKS[role].format(name=Path(file["path"]).name, points=", ".join(file.get("points", ())))
        for role, file in files.items()
    ]


def sample_pose(job: Job, found: "Registration") -> tuple[Pose, list[Block]]:
    """Run the chains, write their draws and summary, and give the MAP pose and the report's section."""
    from commissure.anat.posterior import LEAST_ESS, NAMES, RHAT_LIMIT, sample_posterior
    from commissure.report.posterior import posterior_section

    options = job.settings.registration
    posterior = sample_posterior(found, chains=options.chains, draws=options.draws, seed=job.settings.seed)
    summary = posterior.summary()
    write_columns(summary, summary_file := job.writes(names.POSTERIOR))
    chain, draw = np.indices(posterior.log_posterior.shape).reshape(2, -1) + 1
    draws = dict(zip(NAMES, posterior.draws.reshape(len(chain), -1).T, strict=True))
    draws = {"chain": chain, "draw": draw} | draws | {"log_posterior": posterior.log_posterior.ravel()}
    write_columns(draws, draws_file := job.writes(names.DRAWS))
    if not (summary["rhat"].max() <= RHAT_LIMIT and summary["ess"].min() >= LEAST_ESS):
        job.flag(
            f"The chains have not converged (R-hat {summary['rhat'].max():.3f}, effective sample size "
            f"{summary['ess'].min():.0f}). Raise registration.draws."
        )
    return posterior.pose, [
        posterior_section(posterior, summary, job.figure("posterior"), summary_file, draws_file)
    ]
