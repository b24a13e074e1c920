"""The extracted brain, as `extract_brain` hands it to later stages."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from commissure.anat.extraction import Brain
from commissure.geometry.volume import Volume
from commissure.io.atomic import read_json, write_json
from commissure.io.grids import Grid
from commissure.io.images import read_volume, write_volume
from commissure.io.outputs import anat as names

Namer = Callable[[str], Path]

_WHITE, _FULL = 1000, 250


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
