"""A person's contrasts in the template's space: through their T1 scan, directly, or as they already are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.cells import Cells, cells_of
from commissure.analyses.hrf.inputs import standard_space
from commissure.analyses.hrf.stored import (
    Namer,
    read_arrays,
    read_prepared_run,
    write_arrays,
    write_prepared_run,
)
from commissure.analyses.t1.stored import read_brain
from commissure.errors import InputError
from commissure.geometry.filters import shrink
from commissure.geometry.volume import Volume
from commissure.io.images.template import read_icbm152
from commissure.io.images.volumes import write_volume
from commissure.pipeline.receipts import Receipt
from commissure.vbm.coregistration import Coregistration, coregister, fit_template
from commissure.vbm.responses import RESPONSE_GRID, normalise_map
from commissure.vbm.warps import Warp, register_nonlinear

TEMPLATE_SPACE = "MNI152NLin2009aSym"

_LEAST_SUPPORT = 0.5  # of the smoothing kernel that must lie on modelled voxels
_WHITE_QUANTILE = 0.85  # of a T1 brain's voxels, at which white matter lies
_WORKING_MM = 2.0


@dataclass(frozen=True)
class Placed:
    """`warp` takes the space to the first run's world. Without one, `way` says why not."""

    space: str
    way: str
    warp: Warp | None = None
    doubts: Sequence[str] = ()


@dataclass(frozen=True)
class Normalised:
    placed: Placed
    effects: dict[str, Volume]
    mean: Volume | None
    cells: list[Cells]


def template_brain() -> Volume:
    """With white matter at one."""
    t1 = shrink(read_icbm152("t1"), _WORKING_MM)
    return t1.with_data(t1.data / np.quantile(t1.data[t1.data > 0], _WHITE_QUANTILE))


def align_to_scan(mean: Volume, mask: Volume, scan: Receipt) -> tuple[Coregistration, Volume, np.ndarray]:
    """A mean BOLD image's place in a T1 scan; that scan's brain; and the affine from the template to it."""
    brain = read_brain(scan.path)
    t1 = brain.corrected.with_data(brain.corrected.data * brain.fraction.data)
    return coregister(mean, mask, t1, t1.with_data(brain.fraction.data > 0.5)), t1, brain.template_to_world


def normalise_person(
    person: Receipt, runs: Sequence[Receipt], scans: Sequence[Receipt], fwhm: float, *, place: bool
) -> Normalised:
    """Unless they are to be given a `place`, only the runs' series are made ready for the group's tables."""
    inside, affine, image, to_runs = read_arrays(
        person.path(names.COMBINED), "mask", "affine", "mean", "to_runs"
    )
    mean, mask = Volume(image, affine), Volume(inside, affine)
    placed = (
        _place(mean, mask, standard_space(person.source), scans)
        if place
        else Placed("", "hrf.to_template is off.")
    )
    label = next(label for label, about in person.measures["contrasts"].items() if about["kind"] == "all")
    (z,) = read_arrays(person.path(names.COMBINED), f"z_{label}")
    locate = placed.warp.to_template if placed.warp else None
    cells = [
        cells_of(read_prepared_run(run.path(names.PREPARED)), locate, np.linalg.inv(to_run), mask, z)
        for run, to_run in zip(runs, to_runs, strict=True)
    ]
    if placed.warp is None:
        return Normalised(placed, {}, None, cells)
    grid = RESPONSE_GRID if placed.space == TEMPLATE_SPACE else (affine, inside.shape)
    effects = {}
    for label, about in person.measures["contrasts"].items():
        if about["kind"] != "reversed":
            (rows,) = read_arrays(person.path(names.COMBINED), f"effect_{label}")
            values = np.full((*inside.shape, len(rows)), np.nan, np.float32)
            values[inside] = rows.T
            effects[label] = normalise_map(Volume(values, affine), placed.warp, fwhm, _LEAST_SUPPORT, grid)
    return Normalised(placed, effects, placed.warp.pull(mean), cells)


def write_normalised(found: Normalised, stem_has_space: bool, writes: Namer) -> None:
    for label, effect in found.effects.items():
        name = names.SMOOTHED if stem_has_space else names.NORMALISED
        write_volume(effect, writes(name, space=found.placed.space, contrast=label))
    if warp := found.placed.warp:
        write_arrays(
            writes(names.WARP),
            affine=warp.affine,
            field=warp.displacement.data,
            grid=warp.displacement.affine,
        )
    for number, cells in enumerate(found.cells, 1):
        write_prepared_run(cells.run, writes(names.CELLS, number=str(number)), **cells.about)


def read_warp(path_of: Namer) -> Warp:
    affine, *displacement = read_arrays(path_of(names.WARP), "affine", "field", "grid")
    return Warp(affine, Volume(*displacement))


def _place(mean: Volume, mask: Volume, space: str | None, scans: Sequence[Receipt]) -> Placed:
    if space:
        return Placed(space, "as they were", Warp.linear(np.eye(4)))
    template = template_brain()
    try:
        if sound := [scan for scan in scans if not (scan.measures["unfit"] or scan.held_out)]:
            found, t1, start = align_to_scan(mean, mask, sound[0])
            warp = register_nonlinear(t1, template, start)
            onto_run = Warp(found.t1_to_bold @ warp.affine, warp.displacement)
            return Placed(TEMPLATE_SPACE, "through the T1 scan", onto_run, found.doubts)
        affine, doubts = fit_template(mean, mask, template)
        return Placed(TEMPLATE_SPACE, "directly", Warp.linear(affine), doubts)
    except InputError as error:
        return Placed("", str(error))
