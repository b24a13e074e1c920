"""The symmetric template and the maps in its space, as files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from commissure.analyses.vbm.stored import study_template
from commissure.analyses.voxels import outputs as names
from commissure.io.images.volumes import read_volume
from commissure.pipeline.job import Job
from commissure.vbm.symmetry import RIGHT, sides_of
from commissure.vbm.tissues import Tissues


def read_symmetric_template(job: Job) -> Tissues:
    return study_template(job, names.TEMPLATE, "symmetric")


def read_sides(files: Mapping[str, Sequence[Path]], mask: np.ndarray) -> np.ndarray:
    """Each visit's mean values in a mask of the right hemisphere and in its mirror, (visits, 2, voxels)."""
    values = np.empty((len(files), 2, mask.sum()), np.float32)
    for row, own in zip(values, files.values(), strict=True):
        row[:] = np.mean([sides_of(read_volume(path).data)[:, mask[RIGHT]] for path in own], axis=0)
    return values
