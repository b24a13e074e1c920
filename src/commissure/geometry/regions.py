"""An atlas's named regions, and pairs of them that are exact mirror images. Points are MNI millimetres."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from commissure.errors import InputError
from commissure.geometry.frames import frame, grid_points, lattice, move
from commissure.geometry.volume import Volume

_HALF_GRID = frame(origin=(0.5, -126, -80)), (90, 220, 180)  # the right half of MNI space, at 1 mm
_SIDE_WORDS = {"left": "L", "lh": "L", "l": "L", "right": "R", "rh": "R", "r": "R"}
_SIDE = re.compile(r"(?<![^\W_])(left|right|lh|rh|l|r)(?![^\W_])", re.IGNORECASE)
_LEAST_OVERLAP = 0.2  # Dice; namesakes that overlap less when mirrored are different places
_VOTE_MM = 2  # where the two sides disagree, the label that is commoner within this blur wins
_NEAR_MM = 4  # a peak in white matter or a sulcus takes the name of a region this near


@dataclass(frozen=True)
class RegionPairs:
    """`half` holds 0, or a pair's place in `names` from 1. `unpaired` regions have no like one opposite."""

    names: list[str]
    half: Volume
    unpaired: list[str]

    def at(self, points: np.ndarray) -> np.ndarray:
        """For points, (..., 3): k in the right region of `names[k - 1]`, -k in the left one, or else 0."""
        folded = np.concatenate([np.abs(points[..., :1]), points[..., 1:]], axis=-1)
        return _nearest(self.half, folded) * np.sign(points[..., 0].round(6)).astype(int)

    def on_grid(self, affine: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        return self.at(grid_points(affine, shape))


@dataclass(frozen=True)
class Atlas:
    """`labels` holds whole numbers, with 0 outside all regions."""

    labels: Volume
    names: Mapping[int, str]

    def names_at(self, points: np.ndarray, *, with_side: bool = True) -> list[str | None]:
        """The region at or nearest to each of some points, (n, 3), on that point's side of the midline."""
        steps = lattice(*[np.arange(-_NEAR_MM, _NEAR_MM + 1)] * 3).reshape(-1, 3)
        distances = np.linalg.norm(steps, axis=1)
        around = (
            points[:, None] + steps[np.argsort(distances, kind="stable")[: np.sum(distances <= _NEAR_MM)]]
        )
        labels = _nearest(self.labels, around) * (around[..., 0] * points[:, :1] >= 0)
        found = [self.names.get(row[(row > 0).argmax()]) for row in labels]
        return found if with_side else [name and split_side(name)[0] for name in found]

    def swaps_sides(self) -> bool:
        """Whether most of what is named left or right lies on the other side."""
        voxels = np.argwhere(self.labels.data[::2, ::2, ::2]) * 2
        signs = {label: {"L": -1, "R": 1, "": 0}[split_side(name)[1]] for label, name in self.names.items()}
        named = np.array([signs.get(label, 0) for label in self.labels.data[*voxels.T].tolist()])
        return bool(named @ np.sign(move(self.labels.affine, voxels)[:, 0]) < 0)

    def pairs(self) -> RegionPairs:
        """Pair the regions that have one name but for its side, or one label for both sides.

        An atlas is itself asymmetric, which would pass for the brains' asymmetry. So the two sides vote on
        each place, and both get the same region.
        """
        members = defaultdict(list)
        for label, name in self.names.items():
            members[split_side(name)[0]].append(label)
        names, points = list(members), grid_points(*_HALF_GRID)
        numbers = np.zeros(max(self.labels.data.max(), *self.names) + 1, np.int32)
        for number, labels in enumerate(members.values(), 1):
            numbers[labels] = number
        right, left = (numbers[_nearest(self.labels, points * [x, 1, 1])] for x in (1, -1))
        sizes = np.bincount(np.r_[right, left].ravel(), minlength=len(names) + 1)[1:]
        shared = np.bincount(right[right == left], minlength=len(names) + 1)[1:]
        paired = 2 * shared > _LEAST_OVERLAP * sizes
        if not paired.any():
            raise InputError(
                "No region of the atlas has a like one on the other side. Use an atlas of homologous regions."
            )
        kept = np.r_[0, paired.cumsum() * paired].astype(np.int32)
        half = Volume(_vote(kept[right], kept[left]), _HALF_GRID[0])
        listed = np.array(names, object)
        return RegionPairs(list(listed[paired]), half, list(listed[~paired & (sizes > 0)]))


def split_side(name: str) -> tuple[str, str]:
    """A region's name without its side, and that side: L, R or nothing."""
    if not (found := _SIDE.search(name)):
        return name, ""
    before, after = name[: found.start()], name[found.end() + 1 :]
    return (before + after).strip(" _-.,(") or name, _SIDE_WORDS[found[0].casefold()]


def _vote(right: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Of each voxel's labels on the two sides, that with more support around it. Any region beats none."""
    best, support = np.zeros_like(right), np.zeros(right.shape, np.float32)
    boxes = zip(ndimage.find_objects(right), ndimage.find_objects(left), strict=True)
    for label, (first, second) in enumerate(boxes, 1):
        box = tuple(
            slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(first, second, strict=True)
        )
        votes = (right[box] == label).astype(np.float32) + (left[box] == label)
        score = (votes > 0) * (votes + ndimage.gaussian_filter(votes, _VOTE_MM, mode="constant") / 2)
        wins = score > support[box]
        best[box][wins], support[box][wins] = label, score[wins]
    return best


def _nearest(labels: Volume, points: np.ndarray) -> np.ndarray:
    voxels = np.moveaxis(move(np.linalg.inv(labels.affine), points), -1, 0)
    return ndimage.map_coordinates(labels.data, voxels, order=0, mode="grid-constant")
