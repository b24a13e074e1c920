"""The study's covariates, as the group stages and `commissure check` see them."""

from collections.abc import Iterable, Sequence

import pandas as pd

from commissure.analyses.models.inputs import TISSUE_VOLUMES, unclaimed, vet_covariates
from commissure.errors import InputError
from commissure.io.tables.participants import Participants, default_formula, read_participants
from commissure.pipeline.receipts import is_receipt, read_receipt
from commissure.settings.study import Settings
from commissure.stats.design import build_design, formula_columns


def describe_covariates(settings: Settings, subjects: list[str]) -> list[str]:
    """Sentences on the table and on each model: what was interpreted, who is left out, what would fail."""
    path = vet_covariates(settings, subjects)
    found = read_participants(path, subjects)
    lines = [f"Covariates come from {path}." if path else "There is no table of covariates.", *found.notes]
    main = settings.group.formula or default_formula(found.table)
    for formula in dict.fromkeys([main, *(model.formula for model in settings.group.models.values())]):
        later = unclaimed(found.table.columns)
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


def read_covariates(sources: Iterable[str], ids: Sequence[str]) -> Participants:
    """The covariates of these people, from the files that `covariate_inputs` gave."""
    sources = list(sources)
    found = read_participants(next((path for path in sources if not is_receipt(path)), None), ids)
    scans = [receipt for receipt in map(read_receipt, filter(is_receipt, sources)) if receipt.usable]
    if not scans:
        return found
    free = unclaimed(found.table.columns)
    volumes = pd.DataFrame([scan.measures for scan in scans], [scan.source.participant_id for scan in scans])
    notes = [
        f"'{name}' in a formula means the table's own column, not the volume measured here."
        for name in TISSUE_VOLUMES
        if name not in free
    ]
    return Participants(found.table.join(volumes[free].groupby(level=0).mean()), found.notes + notes)
