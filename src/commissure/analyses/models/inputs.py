"""The covariates and the user's own measures, as planning sees them. Slow imports wait until they are needed."""

import re
from collections.abc import Iterable
from pathlib import Path

from commissure.errors import InputError
from commissure.io.dataset.patterns import PERSON, SIDE, find_by_person, find_by_side, for_side
from commissure.pipeline.status import scan_name
from commissure.pipeline.study import PerJob, Study
from commissure.settings.group import BUILT_IN_MESH, Measure
from commissure.settings.study import Settings

BySide = dict[str, dict[str, list[Path]]]

TISSUE_VOLUMES = ("gm", "wm", "csf", "icv")
"""Covariates, in ml, that the VBM analysis measures."""


def formulas(settings: Settings) -> list[str]:
    """Every formula that the settings hold."""
    named = [
        formula for model in settings.group.models.values() for formula in (model.formula, model.reduced)
    ]
    return [formula for formula in (settings.group.formula, *named) if formula]


def names_tissue_volumes(settings: Settings) -> bool:
    """Whether the group's models must wait for the tissue volumes."""
    words = set(re.findall(r"\w+", " ".join(formulas(settings)).casefold()))
    return "vbm" in settings.analyses and not words.isdisjoint(TISSUE_VOLUMES)


def covariate_inputs(study: Study) -> PerJob:
    """For a group rule's `input.covariates`: the table, and the tissue volumes if a formula names them."""
    stages = ["segment"] * names_tissue_volumes(study.settings)
    volumes = study.receipts("T1w", *stages)
    return lambda wildcards: study.table + volumes(wildcards)


def included(study: Study) -> list[str]:
    """The subjects of this call, less those whose every scan and run is excluded."""
    plan = study.plan
    kept = {item.participant_id for item in plan.items if scan_name(item) not in plan.excluded}
    return [subject for subject in plan.subjects if subject in kept]


def vet_covariates(settings: Settings, subjects: list[str]) -> str | None:
    """The covariates' file, if there is one. Refuses an unreadable table, and formulas that do not fit it."""
    assert settings.input_dir
    from commissure.io.tables.participants import find_participants, read_participants

    path = settings.group.table or find_participants(settings.input_dir)
    if used := formulas(settings):
        from commissure.stats.design import formula_columns

        if path is None and not names_tissue_volumes(settings) and any(map(formula_columns, used)):
            raise InputError(
                f"The group's formula needs covariates, but {settings.input_dir} has no participants.tsv. "
                "Add one, or name a table with the setting group.table."
            )
        columns = list(read_participants(path, subjects).table.columns)
        if "vbm" in settings.analyses:
            columns += unclaimed(columns)
        for formula in used:
            formula_columns(formula, columns)
    elif path:
        read_participants(path, subjects)
    for measure in settings.group.measures.values():
        measure_files(measure)
    return str(path) if path else None


def unclaimed(columns: Iterable[str]) -> list[str]:
    taken = {column.casefold() for column in columns}
    return [name for name in TISSUE_VOLUMES if name not in taken]


def is_table(measure: Measure) -> bool:
    name = measure.files.lower()
    return name.endswith((".tsv", ".csv", ".xlsx", ".txt")) and "*" not in name and PERSON not in name


def measure_files(measure: Measure) -> list[Path]:
    """Every file that a measure reads."""
    if is_table(measure):
        files = [Path(measure.files)]
    else:
        found = find_maps(measure)
        files = [path for people in found.values() for own in people.values() for path in own]
        others = [name for name in (measure.mask, measure.mesh) if name and name != BUILT_IN_MESH]
        files += [Path(for_side(name, side)) for name in others for side in found]
    if missing := [path for path in files if not path.exists()]:
        raise InputError(f"{missing[0]} is missing, or a link without content. Check the path.")
    return files


def find_maps(measure: Measure) -> BySide:
    if measure.mesh is None:
        if SIDE in measure.files:
            raise InputError(
                f"{measure.files} names surface data. Name its mesh too, by --mesh or the measure's `mesh`."
            )
        return {"": find_by_person(measure.files)}
    found = find_by_side(measure.files)
    for name in measure.mesh, measure.mask:
        if len(found) > 1 and name not in (None, BUILT_IN_MESH) and SIDE not in str(name):
            raise InputError(f"The maps are of both hemispheres, so {name} needs {SIDE} in it too.")
    return found
