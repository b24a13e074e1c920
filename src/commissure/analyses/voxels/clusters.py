"""The grey matter on each side of each cluster: an index that rises may mean more right, or less left."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import MEAN, Fitting
from commissure.analyses.models.map_results import TermMap
from commissure.stats.clusters import ClusterFinder
from commissure.stats.domains import Voxels
from commissure.stats.tidy import model_table

SIDES = "left", "right"
_MOST_LEVELS = 6  # of a factor whose levels each get a column


@dataclass(frozen=True)
class ClusterVolumes:
    summary: pd.DataFrame  # a row for each cluster and side
    people: pd.DataFrame  # the design's rows, with a column of ml for each of those


def cluster_volumes(fitting: Fitting, term: TermMap, domain: Voxels, grey: np.ndarray) -> ClusterVolumes:
    """`grey` is the unsmoothed modulated grey matter at the tested voxels, (maps, sides, voxels)."""
    design, tops = fitting.design, term.peaks.drop_duplicates("cluster")
    labels, _ = ClusterFinder(domain).find(term.result.statistic, term.significant)
    points, columns = domain.coordinates, {}
    for number, *peak in tops[["cluster", "x", "y", "z"]].itertuples(index=False):
        inside = labels == labels[np.linalg.norm(points - peak, axis=1).argmin()]
        for side, volumes in zip(SIDES, (grey[..., inside] @ domain.sizes[inside]).T / 1000, strict=True):
            columns[f"cluster{number}_{side}_ml"] = volumes
    people = design.gather_table(pd.DataFrame(columns))

    about = [name for name in ("cluster", "region", "size_mm3", "x", "y", "z") if name in tops]
    summary = tops.loc[tops.index.repeat(len(SIDES)), about].reset_index(drop=True)
    summary["side"], summary["mean_ml"] = np.resize(SIDES, len(summary)), people.mean().to_numpy()
    for factor, levels in design.levels.items():
        if factor in design.covariates and len(levels) <= _MOST_LEVELS:
            for level, members in people.groupby(design.factor(factor), observed=True):
                summary[f"{factor}[{level}]_ml"] = members.mean().to_numpy()
    if MEAN not in (term.label, term.contrast) and design.is_signed(term.hypothesis):
        effects = model_table(design, people, hypotheses={term.label: term.hypothesis})
        summary[["effect_ml", "lower", "upper"]] = effects[["estimate", "lower", "upper"]].to_numpy()
    return ClusterVolumes(summary, people)
