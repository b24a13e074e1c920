"""Steps that the T1 scripts and `commissure train` share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from commissure.analyses.t1.outputs import CONVERTED
from commissure.anat.extraction import Brain, extract_brain
from commissure.anat.template import Template
from commissure.geometry.frames import move
from commissure.geometry.volume import Volume
from commissure.io.images.grids import Grid
from commissure.io.images.scans import onto, read_mask, read_scan_grid
from commissure.pipeline.job import Job, Options

_REMARKS = {
    "mask": "The mask is your own: {name}.",
    "lesion": "Corrected: the lesion in {name} was ignored.",
    "landmarks": "Corrected with your own points from {name}: {points}.",
}


def brain_of(
    scan: Volume,
    grid: Grid,
    template: Template,
    settings: Options,
    mask_file: Mapping[str, Any] | None,
    lesion: Volume | None,
) -> Brain:
    """The brain by the user's mask if there is one, else by the method that the settings name."""
    mask = None
    if mask_file:
        mask = onto(read_mask(mask_file["path"], drawn_on=grid, **settings.input), scan)
    elif settings.mask.method == "deepbet":
        from commissure.anat.deepbet import deepbet_mask

        mask = deepbet_mask(scan)
    return extract_brain(scan, template, mask=mask, lesion=lesion)


def scan_grid(job: Job) -> Grid:
    """The header of the job's scan, or of its conversion from DICOM."""
    return read_scan_grid(job.reads(CONVERTED) if job.item.series else job.item.path, **job.settings.input)


def read_lesion(job: Job) -> Volume | None:
    own = job.params.lesion
    return own and read_mask(own["path"], drawn_on=scan_grid(job), **job.settings.input)


def own_points(file: Mapping[str, Any], grid: Grid) -> dict[str, list[float]]:
    """The user's landmarks in our world. Slicer's are in ITK's reading of the scan."""
    to_ours = np.linalg.inv(grid.to_itk) if file["slicer"] else np.eye(4)
    return {name: move(to_ours, point).tolist() for name, point in file["points"].items()}


def hold_out(job: Job) -> None:
    """Keep a plainly misregistered scan out of the group, unless the user has accepted it."""
    if job.params.accepted is not None:
        job.flag("It is in the group, since the setting accept names it.")
    else:
        job.receipt.held_out = True
        job.flag(f"It stays out of the group until you correct it, or set accept={job.item.stem}.")


def remarks_on(job: Job, *roles: str) -> list[str]:
    """Sentences on the user's own files that this job used."""
    files = {role: file for role in roles if (file := job.params.get(role))}
    return [
        _REMARKS[role].format(name=Path(file["path"]).name, points=", ".join(file.get("points", ())))
        for role, file in files.items()
    ]
