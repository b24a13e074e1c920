"""The user's regions: spheres, masks and label images."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from commissure.errors import InputError
from commissure.geometry.frames import move
from commissure.io.dataset.items import IMAGE_EXTENSION
from commissure.io.images.atlases import read_names
from commissure.io.images.volumes import read_volume

Regions = Callable[[np.ndarray], dict[str, np.ndarray]]
"""For points in mm, (n, 3): by each region's name, whether they lie in it."""


def sphere(name: str, centre: Sequence[float], radius: float) -> Regions:
    return lambda points: {name: np.linalg.norm(points - np.array(centre), axis=1) <= radius}


def read_regions(name: str, path: Path) -> Regions:
    """An image of several whole numbers is one of labels. Any other is a mask, from half of its greatest value."""
    image = read_volume(path)
    values = np.unique(image.data[image.data > 0])
    if not len(values):
        raise InputError(f"{path} is empty, so the region {name} has no voxel. Correct hrf.regions.")
    if len(values) > 1 and (values == values.round()).all():
        beside = path.with_name(IMAGE_EXTENSION.sub(".tsv", path.name))
        known = read_names(beside) if beside.exists() else {}
        labels, names = image.data, {value: known.get(int(value), f"{name}{value:.0f}") for value in values}
        if len(set(names.values())) < len(names):  # as when left and right share a name
            names = {value: f"{own} {value:.0f}" for value, own in names.items()}
    else:
        labels, names = image.data >= values[-1] / 2, {True: name}

    def members(points: np.ndarray) -> dict[str, np.ndarray]:
        voxels = move(np.linalg.inv(image.affine), points).round().astype(int)
        found = labels[tuple(voxels.clip(0, np.array(labels.shape) - 1).T)]
        inside = ((voxels >= 0) & (voxels < labels.shape)).all(axis=1)
        return {own: inside & (found == value) for value, own in names.items()}

    return members
