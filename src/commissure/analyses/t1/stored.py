"""A T1 scan's brain and pose, as files."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from commissure.analyses.t1 import outputs as names
from commissure.anat.extraction import Brain
from commissure.anat.pose import PARAMETERS, Pose
from commissure.geometry.frames import move
from commissure.geometry.volume import Volume
from commissure.io.atomic import read_json, write_json
from commissure.io.images.grids import Grid
from commissure.io.images.transforms import write_itk_transform
from commissure.io.images.volumes import read_volume, write_volume
from commissure.io.landmarks.poses import write_pose
from commissure.io.landmarks.slicer import write_markups
from commissure.io.tables.rows import read_numbers, write_columns

if TYPE_CHECKING:
    from commissure.anat.posterior import Posterior

Namer = Callable[[str], Path]

_WHITE, _FULL = 1000, 250  # the integers that stand for white matter, and for a voxel full of brain


def write_brain(brain: Brain, path_of: Namer) -> None:
    """Stored as integers, which are several times smaller and faster to compress."""
    corrected, fraction = brain.corrected, brain.fraction
    write_volume(
        corrected.with_data(np.rint(corrected.data * _WHITE).astype(np.int16)), path_of(names.CORRECTED)
    )
    write_volume(fraction.with_data(np.rint(fraction.data * _FULL).astype(np.uint8)), path_of(names.FRACTION))
    record = {"template_to_world": brain.template_to_world, "match": brain.match}
    write_json(record | {"csf": brain.csf, "grey": brain.grey}, path_of(names.BRAIN))


def write_masks(brain: Brain, scan: Volume, grid: Grid, path_of: Namer) -> None:
    """The binary mask and the one with partial voxels, as the input is stored."""
    shares = brain.on_grid_of(scan, np.rint(brain.fraction.data * _FULL).astype(np.uint8))
    write_volume(shares.with_data(shares.data > _FULL // 2), path_of(names.MASK), like=grid)
    write_volume(shares, path_of(names.PARTIAL_MASK), like=grid, slope=1 / _FULL)


def read_brain(path_of: Namer) -> Brain:
    """`path_of` is a job's `reads`, or a receipt's `path`."""
    record = read_json(path_of(names.BRAIN))
    record["template_to_world"] = np.array(record["template_to_world"])
    return Brain(_scaled(path_of(names.CORRECTED), _WHITE), _scaled(path_of(names.FRACTION), _FULL), **record)


def _scaled(path: Path, unit: int) -> Volume:
    stored = read_volume(path)
    return stored.with_data(np.divide(stored.data, np.float32(unit), order="C"))


def write_registration(
    grid: Grid, pose: Pose, about: Mapping[str, Any], path_of: Callable[..., Path]
) -> None:
    """The pose for us, for ITK and for Slicer."""
    write_pose(pose, path_of(names.REGISTRATION), about)
    write_itk_transform(grid.to_itk @ pose.acpc_to_world, path_of(names.TRANSFORM))
    places = move(grid.to_itk, np.array([pose.ac, pose.pc, pose.midline]))
    points = dict(zip(("AC", "PC", "midline"), places.tolist(), strict=True))
    for extension in "mrk.json", "fcsv":
        write_markups(points, path_of(names.LANDMARKS, extension=extension))


def write_posterior(posterior: "Posterior", summary: Mapping[str, np.ndarray], path_of: Namer) -> None:
    from commissure.anat.posterior import NAMES

    chain, draw = np.indices(posterior.log_posterior.shape).reshape(2, -1) + 1
    draws = dict(zip(NAMES, posterior.draws.reshape(len(chain), -1).T, strict=True))
    draws = {"chain": chain, "draw": draw} | draws | {"log_posterior": posterior.log_posterior.ravel()}
    write_columns(summary, path_of(names.POSTERIOR))
    write_columns(draws, path_of(names.DRAWS))


def read_draws(path_of: Namer) -> np.ndarray | None:
    """The pose's parameters in each draw, if it was found by MCMC."""
    if read_json(path_of(names.REGISTRATION))["method"] != "mcmc":
        return None
    stored = read_numbers(path_of(names.DRAWS))
    return np.transpose([stored[name] for name in PARAMETERS])
