"""The study's covariates and designs, as the group stages and `commissure check` see them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from commissure.analyses.models.inputs import SCAN_MEASURES, TISSUE_VOLUMES, covariate_files, vet_covariates
from commissure.analyses.models.labels import MEASURED, Covariates, as_covariates
from commissure.errors import InputError
from commissure.io.tables.participants import ID, Participants, default_formula
from commissure.io.tables.visits import Scan, read_visits
from commissure.pipeline.receipts import Receipt, is_receipt, read_receipt
from commissure.settings.study import Settings
from commissure.stats.design import Design, Errors, formula_columns
from commissure.stats.formula import split_groupings
from commissure.stats.visits import design_for_scans


def describe_covariates(settings: Settings, stems: list[str]) -> list[str]:
    """Sentences on the table and on each model: what was interpreted, who is left out, what would fail."""
    path = vet_covariates(settings, stems)
    found = read_covariates(covariate_files(path, settings.input_dir), stems)
    lines = [f"Covariates come from {path}." if path else "There is no table of covariates.", *found.notes]
    main = settings.group.formula or default_formula(found.table)
    known = {name.casefold() for name in [ID, *found.table]}
    for formula in dict.fromkeys([main, *(model.formula for model in settings.group.models.values())]):
        if later := [name for name in formula_columns(formula) if name.casefold() not in known]:
            lines.append(
                f"The model '{formula}' uses {', '.join(later)}, which the run will measure or read."
            )
            continue
        try:
            design = design_of(found, formula, settings.group.errors)
        except InputError as error:
            lines.append(str(error))
        else:
            lines.append(f"The model '{formula}' has {sample_words(design)}: {', '.join(design.columns)}.")
            lines += design.notes
    return lines


def read_covariates(
    sources: Iterable[str | Path], ids: Sequence[str | Scan], *, extra: pd.DataFrame | None = None
) -> Covariates:
    """A row for each of `ids`, such as `sub-01` or `sub-01_ses-2`, from the files of `covariate_inputs`.

    `extra`, indexed by the ids, holds measures of the scans that formulas may name too.
    """
    paths = list(map(str, sources))
    tables = [Path(path) for path in paths if not path.endswith(".json")]
    rows = read_visits(tables, [Scan.named(one) if isinstance(one, str) else one for one in ids])
    found = as_covariates(rows)
    receipts = [
        one for one in map(read_receipt, filter(is_receipt, paths)) if one.usable and not one.held_out
    ]
    if placed := [one for one in receipts if one.stage != "segment"]:
        found = with_columns(found, _nearest_rows(scan_measures(placed), found))
    if segmented := [one for one in receipts if one.stage == "segment"]:
        # A person's mean: between visits these differ mostly by error, whose slope would adjust for nothing.
        volumes = pd.DataFrame([one.measures for one in segmented])[list(TISSUE_VOLUMES)]
        means = volumes.groupby([one.source.participant_id for one in segmented]).mean()
        found = with_columns(found, means.reindex(found.owners).set_axis(found.table.index))
    return found if extra is None else with_columns(found, extra)


def scan_measures(receipts: Iterable[Receipt]) -> pd.DataFrame:
    """The pose and quality of each T1 scan, by its stem, from the receipts of its mask and registration."""
    rows: dict[str, dict[str, float]] = {}
    for one in receipts:
        rows.setdefault(one.source.stem, {}).update(one.measures["quality"] | one.measures.get("angles", {}))
    return pd.DataFrame(rows.values(), list(rows), SCAN_MEASURES, dtype=float)


def _nearest_rows(measures: pd.DataFrame, covariates: Participants) -> pd.DataFrame:
    """For each of the covariates' rows: its own scan's measures, or else its visit's mean, or its person's."""
    ids = covariates.table.index
    by_visit = measures.groupby([Scan.named(stem).visit for stem in measures.index]).mean()
    by_person = measures.groupby([stem.partition("_")[0] for stem in measures.index]).mean()
    visits = by_visit.reindex([Scan.named(str(one)).visit for one in ids]).set_axis(ids)
    return measures.reindex(ids).fillna(visits).fillna(by_person.reindex(covariates.owners).set_axis(ids))


def with_columns(covariates: Covariates, measured: pd.DataFrame) -> Covariates:
    """With further columns for its rows, but for those that the table has under the same name."""
    taken = {name.casefold() for name in covariates.table}
    claimed = [name for name in measured if name.casefold() in taken]
    notes = [
        f"'{name}' in a formula means the table's own column, not what was measured here." for name in claimed
    ]
    table = covariates.table.join(measured.drop(columns=claimed))
    ours = {name: MEASURED[name] for name in measured if name in MEASURED and name not in claimed}
    return replace(covariates.naming(ours), table=table, notes=covariates.notes + notes)


def design_of(covariates: Covariates, formula: str, errors: Errors) -> Design:
    """A design whose `gather` takes values with a row for each of the covariates'."""
    table = covariates.table.assign(**{ID: covariates.owners})
    if covariates.visits:
        table = table.set_axis(pd.Index(covariates.visits, name=ID))
    design = design_for_scans(formula, table, covariates.owners.tolist(), errors=errors)
    return replace(design, glossary=covariates.glossary)


def mean_design(covariates: Covariates, formula: str, errors: Errors) -> Design:
    """For one-sample tests: the mean alone, with the formula's clusters if those can be fitted."""
    clusters = [":".join(f"`{name}`" for name in names) for names in split_groupings(formula)[1]]
    try:
        return design_of(covariates, " + ".join(["1", *(f"(1 | {one})" for one in clusters)]), errors)
    except InputError:
        return design_of(covariates, "1", errors)


def sample_words(design: Design, noun: str = "people") -> str:
    if design.people is None or len(set(design.people)) == len(design.people):
        return f"{len(design.rows)} {noun}"
    rows, whose = ("visits", noun) if noun == "people" else (noun, "individuals")
    return f"{len(design.rows)} {rows} of {len(set(design.people))} {whose}"
