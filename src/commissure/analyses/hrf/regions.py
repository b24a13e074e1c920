"""A person's effects, response curves and laterality within the user's regions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.cells import Locator
from commissure.analyses.hrf.stored import read_arrays, read_prepared_run
from commissure.func.curves import learn_responses
from commissure.func.laterality import laterality
from commissure.func.response import trial_response
from commissure.func.run import Run
from commissure.func.terms import model_terms
from commissure.geometry.frames import move
from commissure.io.dataset.patterns import PERSON
from commissure.io.images.atlases import read_atlas
from commissure.io.images.regions import Regions, read_regions, sphere
from commissure.pipeline.receipts import Receipt

HEMISPHERES = "hemispheres"

_MIDLINE_MM = 5.0  # on either side, where smoothing mixes the hemispheres (Wilke and Schmithorst 2006)
_CURVE_STEP_S, _BEFORE_S, _AFTER_S = 0.5, 2, 24
_MIRROR = np.array([-1, 1, 1])

Members = dict[str, np.ndarray]
"""By region, a boolean for each point."""


@dataclass(frozen=True)
class RegionTables:
    effects: pd.DataFrame
    curves: pd.DataFrame
    laterality: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class UserRegions:
    """Those in the template, and a person's `own`, which lie in the world of their first run."""

    shared: list[Regions]
    own: list[Regions]
    notes: list[str]

    def members(self, world: np.ndarray, template: np.ndarray | None) -> Members:
        found = [regions(world) for regions in self.own]
        found += [regions(template) for regions in self.shared if template is not None]
        return {name: inside for part in found for name, inside in part.items()}


def user_regions(given: Mapping[str, Any], person: str) -> UserRegions:
    shared, own, notes = [], [], []
    for name, where in given.items():
        if not isinstance(where, str):
            shared.append(sphere(name, where[:3], where[3]))
        elif PERSON not in where:
            shared.append(read_regions(name, Path(where)))
        elif (path := Path(where.replace(PERSON, person))).exists():
            own.append(read_regions(name, path))
        else:
            notes.append(f"There is no {path}, so this person has no region {name}.")
    return UserRegions(shared, own, notes)


def measure_regions(
    person: Receipt,
    runs: Sequence[Receipt],
    regions: UserRegions,
    locate: Locator | None,
    pairs: Callable[[np.ndarray], Members],
    seed: int,
) -> RegionTables:
    """`pairs` gives further regions that span both sides, for laterality."""
    mask, affine, to_runs = read_arrays(person.path(names.COMBINED), "mask", "affine", "to_runs")
    world = move(affine, np.argwhere(mask))
    template = locate(world) if locate else None
    members = regions.members(world, template)
    notes = regions.notes + [
        f"No modelled voxel lies in {name}." for name, inside in members.items() if not inside.any()
    ]
    if template is None and regions.shared:
        notes.append("These runs have no place in the template, and so none of its regions.")
    sided = {} if template is None else _both_sides(regions, template, pairs)

    effects, indices = [], []
    for label, about in person.measures["contrasts"].items():
        effect, z = read_arrays(person.path(names.COMBINED), f"effect_{label}", f"z_{label}")
        for name, inside in members.items() if len(effect) == 1 and about["kind"] != "reversed" else ():
            if inside.any():
                row = {"region": name, "contrast": label, "condition": about["text"], "kind": about["kind"]}
                effects.append(row | {"voxels": inside.sum(), "effect": effect[0, inside].mean()})
        for name, (left, right) in sided.items():
            indices.append(
                {"region": name, "contrast": label} | asdict(laterality(z[left], z[right], seed=seed))
            )

    curves = []
    for run, to_run in zip(runs, to_runs, strict=True) if members else ():
        prepared = read_prepared_run(run.path(names.PREPARED))
        own = move(np.linalg.inv(to_run), prepared.positions())
        curves += _curves(
            prepared,
            regions.members(own, locate(own) if locate else None),
            np.array(person.measures["impulse"]),
        )
    return RegionTables(pd.DataFrame(effects), _mean_curves(curves), pd.DataFrame(indices), notes)


def _both_sides(
    regions: UserRegions, template: np.ndarray, pairs: Callable[[np.ndarray], Members]
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each of the user's regions counts together with its mirror image."""
    spanning = pairs(template)
    for some in regions.shared:
        mirrored = some(template * _MIRROR)
        spanning |= {name: inside | mirrored[name] for name, inside in some(template).items()}
    left, right = template[:, 0] < -_MIDLINE_MM, template[:, 0] > _MIDLINE_MM
    return {name: (inside & left, inside & right) for name, inside in spanning.items()}


def _curves(run: Run, members: Members, impulse: np.ndarray) -> list[pd.DataFrame]:
    terms, parts = model_terms(run.trials, separable=run.conditions_separable()), []
    for region, inside in members.items():
        if not inside.any():
            continue
        impulses = learn_responses(run, run.mean_series(inside), terms.weights, centre=impulse)
        for condition, learnt, own in zip(terms.names, impulses, terms.weights.T > 0, strict=True):
            duration = terms.reference[own][0]
            times = np.arange(-_BEFORE_S, np.ceil(duration) + _AFTER_S, _CURVE_STEP_S)
            about = {
                "region": region,
                "condition": condition or "all trials",
                "time": times,
                "trials": own.sum(),
            }
            parts.append(pd.DataFrame(about | {"response": trial_response(learnt, duration, times)}))
    return parts


def _mean_curves(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Over runs, each by its number of trials."""
    if not parts:
        return pd.DataFrame()
    rows = pd.concat(parts).eval("response = response * trials")
    sums = rows.groupby(["region", "condition", "time"], sort=False).sum()
    return (sums["response"] / sums["trials"]).rename("response").reset_index()


def paired_regions(atlas: str | None) -> Callable[[np.ndarray], Members]:
    """For points of the template: the hemispheres, and the atlas's pairs of regions."""
    pairs = read_atlas(atlas).pairs() if atlas else None

    def members(points: np.ndarray) -> Members:
        found = {HEMISPHERES: np.ones(len(points), bool)}
        if pairs:
            labels = np.abs(pairs.at(points))
            found |= {name: labels == number for number, name in enumerate(pairs.names, 1)}
        return found

    return members
