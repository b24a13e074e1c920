"""What a person's page says of their regions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.pictures import draw_regions
from commissure.analyses.hrf.regions import HEMISPHERES, RegionTables
from commissure.pipeline.job import Job
from commissure.report import references
from commissure.report.headings import spaced
from commissure.report.sections import Block, figure, methods, note, section, table

DRAWN_REGIONS = 12
_SHOWN_ROWS = 60

Curves = dict[str, dict[str, tuple[np.ndarray, ...]]]


def regions_section(job: Job, found: RegionTables, contrasts: Mapping[str, str]) -> Block:
    """`contrasts` has the words of each label."""
    blocks = list(map(note, found.notes))
    if len(found.effects):
        draw_regions(by_region(found.curves, "response"), picture := job.figure("regions"))
        caption = f"The response to a typical trial of each condition, in up to {DRAWN_REGIONS} regions."
        shown = found.effects[["region", "contrast", "voxels", "effect"]].head(_SHOWN_ROWS)
        blocks += [
            figure(picture, caption, data=job.reads(names.REGION_CURVES)),
            table(
                _worded(shown, contrasts).rename(columns={"effect": "effect (%)"}),
                "Mean effects.",
                data=job.reads(names.REGION_EFFECTS),
            ),
        ]
    if len(found.laterality):
        caption = (
            "Laterality of the positive effects, from −1 (left) to 1 (right), with the central 95% of its values over "
            "thresholds and resamples. An index of noise is no evidence: see first that the contrast has an effect."
        )
        how = (
            "Laterality indices, (R − L)/(R + L) of the z above a threshold, were resampled at 20 thresholds and "
            "averaged with the thresholds as weights (Wilke and Schmithorst 2006), "
            "leaving out 5 mm on either side of the midline."
        )
        shown = found.laterality[found.laterality["region"] == HEMISPHERES]
        blocks += [
            table(_worded(shown, contrasts), caption, data=job.reads(names.LATERALITY)),
            methods(how, references.LATERALITY),
        ]
    return section("Regions and laterality", *blocks)


def _worded(rows: pd.DataFrame, contrasts: Mapping[str, str]) -> pd.DataFrame:
    return rows.assign(region=rows["region"].map(spaced), contrast=rows["contrast"].map(contrasts))


def by_region(curves: pd.DataFrame, *columns: str) -> Curves:
    """The first few regions' `time` and `columns`, by condition."""
    return {
        spaced(str(region)): {
            spaced(str(name)): tuple(own[column].to_numpy() for column in ("time", *columns))
            for name, own in rows.sort_values("time").groupby("condition")
        }
        for region, rows in list(curves.groupby("region", sort=False))[:DRAWN_REGIONS]
    }
