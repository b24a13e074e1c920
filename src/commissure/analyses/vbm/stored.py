"""Tissue maps and templates as files."""

from pathlib import Path

import numpy as np

from commissure.analyses.vbm import outputs as names
from commissure.errors import InputError, Skipped
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import read_receipt
from commissure.vbm.tissues import TEMPLATE_GRID, TISSUES, Tissues


def write_tissues(tissues: Tissues, path: PathLike) -> None:
    """One file with a volume for each of `TISSUES`."""
    write_volume(Volume(np.moveaxis(tissues.shares, 0, -1), tissues.affine), path)


def read_tissues(path: PathLike) -> Tissues:
    volume = read_voxels(read_grid(path))
    return Tissues(np.ascontiguousarray(np.moveaxis(volume.data, -1, 0)), volume.affine)


def read_study_template(path: PathLike) -> Tissues:
    """A template that the user names."""
    template, (affine, shape) = read_tissues(path), TEMPLATE_GRID
    if template.shares.shape != (len(TISSUES), *shape) or not np.allclose(template.affine, affine):
        raise InputError(
            f"{Path(path).name} is not a VBM template. Give a study's group/vbm/template.nii.gz."
        )
    return template


def study_template(job: Job, name: str = names.TEMPLATE, kind: str = "VBM") -> Tissues:
    """The template whose receipt is the job's `input.template`."""
    receipt = read_receipt(job.input.template)
    if not receipt.usable:
        raise Skipped(f"There is no {kind} template. {' '.join(receipt.reasons)}")
    return read_tissues(name)
