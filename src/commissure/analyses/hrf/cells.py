"""Runs averaged within coarse cells of the template, from which the group takes each person's response.

A person's own responding voxels would overstate a weak response, and leave out whoever has none. So their
response is read where the other people respond, and these small series spare the group the runs themselves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from commissure.func.run import Run
from commissure.geometry.frames import move
from commissure.geometry.volume import Volume

_CELL_MM = 9.0  # about what alignment between people resolves
_CORNER_MM, _SHAPE = np.array([-90, -126, -81]), (20, 25, 22)  # symmetric about x = 0
_BRAIN_CENTRE_MM = np.array([0, -18, 10])
_CHOSEN_SHARE = 0.015  # of a brain's cells: some 25 ml
_FEWEST_CELLS = 3

_COUNT = int(np.prod(_SHAPE))

Locator = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Cells:
    """`run` has a series for each cell. `about` holds their `numbers`, `sizes` in voxels, and the person's `z`."""

    run: Run
    about: dict[str, np.ndarray]


def cells_of(run: Run, locate: Locator | None, to_first: np.ndarray, mask: Volume, z: np.ndarray) -> Cells:
    """`locate` takes the first run's world to the template, and `z` lies at the voxels of its `mask`.

    Without it, as for a few slices, people are matched by the centres of their masks alone.
    """
    own, persons = move(to_first, run.positions()), move(mask.affine, np.argwhere(mask.data))
    points = np.concatenate([own, persons])
    points = locate(points) if locate else points - persons.mean(axis=0) + _BRAIN_CENTRE_MM
    places = np.ravel_multi_index(
        tuple(((points - _CORNER_MM) // _CELL_MM).astype(int).T), _SHAPE, mode="clip"
    )
    numbers, members, sizes = np.unique(places[: len(own)], return_inverse=True, return_counts=True)
    series = (sparse.csr_array((1 / sizes[members], (members, np.arange(len(own))))) @ run.series.T).T
    totals, counts = (np.bincount(places[len(own) :], weights, _COUNT)[numbers] for weights in (z, None))
    small = replace(run, series=series, epoch_series=series[:0], mask=np.ones((len(numbers), 1, 1), bool))
    return Cells(small, {"numbers": numbers, "sizes": sizes, "z": totals / np.maximum(counts, 1)})


class OthersCells:
    """Where everyone but one person responds."""

    def __init__(self, people: Mapping[str, list[dict[str, np.ndarray]]]) -> None:
        """Takes the `about` of each person's runs."""
        self._z = {person: np.zeros(_COUNT, np.float32) for person in people}
        for person, runs in people.items():
            for about in runs:
                self._z[person][about["numbers"]] += about["z"] / len(runs)
        self._total = np.sum(list(self._z.values()), axis=0, dtype=float)

    def weights(self, person: str, about: Mapping[str, np.ndarray]) -> np.ndarray:
        """For each cell of a run, summing to one. Someone who is alone has only their own response to go by."""
        others = self._total - self._z[person] if len(self._z) > 1 else self._total
        count = max(_FEWEST_CELLS, round(_CHOSEN_SHARE * len(about["numbers"])))
        chosen = np.argsort(-others[about["numbers"]], kind="stable")[:count]
        weights = np.zeros(len(about["numbers"]))
        weights[chosen] = about["sizes"][chosen]
        return weights / weights.sum()
