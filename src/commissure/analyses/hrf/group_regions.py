"""Everyone's regions and laterality, as tidy tables and as columns to test."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from scipy import special

from commissure.analyses.hrf.group import visit_of
from commissure.analyses.hrf.regions import HEMISPHERES
from commissure.analyses.models.labels import Labels
from commissure.io.tables.participants import ID
from commissure.io.tables.rows import FORMULA_STARTS
from commissure.pipeline.receipts import Receipt
from commissure.report.headings import spaced

_TEXT = "region", "contrast", "condition", "kind"


def gather(people: Sequence[Receipt], name: str) -> pd.DataFrame:
    """The rows of everyone's table of that name, with whose they are."""
    parts = [
        pd.DataFrame({ID: one.source.participant_id, "visit": visit_of(one.source.stem)}, rows.index).join(
            rows
        )
        for one in people
        if one.path(name).as_posix() in one.files
        for rows in [_read_own_table(one.path(name))]
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _read_own_table(path: Path) -> pd.DataFrame:
    """Only n/a is missing: unlike in a user's table, NA may be a region's name, and null a contrast's."""
    texts = dict.fromkeys(_TEXT, str)
    rows = pd.read_csv(path, sep="\t", dtype=texts, na_values="n/a", keep_default_na=False)
    return rows.replace(f"^'(?=[{re.escape(''.join(FORMULA_STARTS))}])", "", regex=True)


def as_columns(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    """A row for each visit, and a column for each contrast in each region."""
    columns = rows["contrast"] + " in " + rows["region"]
    wide = rows.assign(column=columns).pivot_table(value, "visit", "column", sort=False)
    return wide.reindex(rows["visit"].unique()).rename_axis(columns=None)


def column_labels(rows: pd.DataFrame, contrasts: Mapping[str, str], unit: str) -> Labels:
    """For the columns of `as_columns`."""
    return {
        f"{contrast} in {region}": (
            f"{contrasts[contrast]} in {'the ' * (region == HEMISPHERES)}{spaced(region)}",
            unit,
        )
        for contrast, region in rows[["contrast", "region"]].drop_duplicates().to_numpy()
    }


def mean_curves(curves: pd.DataFrame) -> pd.DataFrame:
    """Over people, with a pointwise 95% interval."""
    keys = ["region", "condition", "time"]
    people = curves.groupby([*keys, ID], sort=False)["response"].mean()
    summary = people.groupby(keys, sort=False).agg(["mean", "sem", "count"])
    margin = special.stdtrit(summary["count"] - 1, 0.975) * summary["sem"]
    return summary.assign(lower=summary["mean"] - margin, upper=summary["mean"] + margin).reset_index()
