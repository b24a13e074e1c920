"""The study's covariates, as the plan and the group stages see them.

Every job reads the Snakefile, which imports this module, so pandas is imported only where it is used.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from commissure.errors import InputError
from commissure.io.receipts import is_receipt, read_receipt
from commissure.io.status import scan_name
from commissure.settings.study import Settings

if TYPE_CHECKING:
    from commissure.io.participants import Participants
    from commissure.pipeline.study import Study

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


def covariate_inputs(study: "Study") -> Callable[[Any], list[str]]:
    """For a group rule's `input.covariates`: the table, and the tissue volumes if a formula names them."""
    volumes = study.receipts("T1w", "segment")
    return lambda wildcards: (
        study.table + (volumes(wildcards) if names_tissue_volumes(study.settings) else [])
    )


def included(study: "Study") -> list[str]:
    """The subjects of this call, less those whose every scan and run is excluded."""
    plan = study.plan
    kept = {item.participant_id for item in plan.items if scan_name(item) not in plan.excluded}
    return [subject for subject in plan.subjects if subject in kept]


def vet_covariates(settings: Settings, subjects: list[str]) -> str | None:
    """The covariates' file, if there is one. Refuses an unreadable table, and formulas that do not fit it."""
    from commissure.io.participants import find_participants, read_participants

    assert settings.input_dir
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
            columns += _unclaimed(columns)
        for formula in used:
            formula_columns(formula, columns)
    elif path:
        read_participants(path, subjects)
    if settings.group.measures:
        from commissure.pipeline.measures import measure_files

        for measure in settings.group.measures.values():
            measure_files(measure)
    return str(path) if path else None


def describe_covariates(settings: Settings, subjects: list[str]) -> list[str]:
    """Sentences on the table and on each model: what was interpreted, who is left out, what would fail."""
    from commissure.io.participants import default_formula, read_participants
    from commissure.stats.design import build_design, formula_columns

    path = vet_covariates(settings, subjects)
    found = read_participants(path, subjects)
    lines = [f"Covariates come from {path}." if path else "There is no table of covariates.", *found.notes]
    main = settings.group.formula or default_formula(found.table)
    for formula in dict.fromkeys([main, *(model.formula for model in settings.group.models.values())]):
        later = _unclaimed(found.table.columns)
        if not set(later).isdisjoint(formula_columns(formula, [*found.table.columns, *later])):
            lines.append(f"The model '{formula}' uses tissue volumes, which the run will measure.")
            continue
        try:
            design = build_design(formula, found.table)
        except InputError as error:
            lines.append(str(error))
        else:
            lines.append(f"The model '{formula}' has {len(design.rows)} people: {', '.join(design.columns)}.")
            lines += design.notes
    return lines


def read_covariates(sources: Iterable[str], ids: Sequence[str]) -> "Participants":
    """The covariates of these people, from the files that `covariate_inputs` gave."""
    import pandas as pd

    from commissure.io.participants import Participants, read_participants

    sources = list(sources)
    found = read_participants(next((path for path in sources if not is_receipt(path)), None), ids)
    scans = [receipt for receipt in map(read_receipt, filter(is_receipt, sources)) if receipt.usable]
    if not scans:
        return found
    free = _unclaimed(found.table.columns)
    volumes = pd.DataFrame([scan.measures for scan in scans], [scan.source.participant_id for scan in scans])
    notes = [
        f"'{name}' in a formula means the table's own column, not the volume measured here."
        for name in TISSUE_VOLUMES
        if name not in free
    ]
    return Participants(found.table.join(volumes[free].groupby(level=0).mean()), found.notes + notes)


def _unclaimed(columns: Iterable[str]) -> list[str]:
    taken = {column.casefold() for column in columns}
    return [name for name in TISSUE_VOLUMES if name not in taken]
