"""Steps that the T1 scripts and `commissure train` share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from commissure.anat.extraction import Brain, extract_brain
from commissure.anat.template import Template
from commissure.geometry.volume import Volume
from commissure.io.images.scans import onto, read_mask
from commissure.pipeline.job import Job, Options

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
