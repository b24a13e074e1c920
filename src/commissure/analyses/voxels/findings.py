"""What the report says of grey matter's asymmetry."""

import pandas as pd

from commissure.analyses.models.analysis import MEAN, Fitting, Folder
from commissure.analyses.models.map_findings import map_words
from commissure.analyses.models.map_results import TermMap
from commissure.analyses.models.map_stored import term_name
from commissure.analyses.models.plots import ModelPlots
from commissure.analyses.models.words import slope_unit, term_label
from commissure.analyses.voxels import outputs as names
from commissure.analyses.voxels.clusters import SIDES, ClusterVolumes
from commissure.report.sections import Block, finding, table

TITLE = "Grey matter's rightward asymmetry"

_MOST_CLUSTERS = 12  # on the page; the file has all


def cluster_blocks(fitting: Fitting, term: TermMap, volumes: ClusterVolumes, folder: Folder) -> list[Block]:
    """Both sides' volumes in a test's clusters, and in words for its strongest."""
    design, summary = fitting.design, volumes.summary
    name, (left, right) = term_name(term), (summary.iloc[0], summary.iloc[1])
    region = f" ({left['region']})" if isinstance(left.get("region"), str) else ""
    place = "x = ±{x:.0f}, y = {y:.0f}, z = {z:.0f} mm".format(**left) + region
    words = f"holds on average {left['mean_ml']:.3g} ml of grey matter on the left"
    words += f" and {right['mean_ml']:.3g} on the right"
    if "effect_ml" in summary:
        unit = slope_unit(term.contrast, design)
        words += (
            f", and the effect is {_effect(left, unit)} on the left and {_effect(right, unit)} on the right"
        )
    subject = "the mean" if term.label == MEAN else map_words(term, fitting)[0].rstrip(",")
    sides = volumes.people.iloc[:, :2].set_axis([f"grey matter on the {side} (ml)" for side in SIDES], axis=1)
    plots = ModelPlots(design, sides, folder, names.CLUSTER_VOLUMES.format(name=name), name, same_scale=True)
    if term.factor:
        picture = plots.of_variable(term.factor)
    elif MEAN in (term.label, term.contrast) and MEAN not in design.terms:
        picture = plots.of_mean(against_zero=False)
    else:
        picture = plots.of_test(term.hypothesis)
    levels = [column for column in summary if column.endswith("]_ml")]
    headings = {column: f"{term_label(column.removesuffix('_ml'), design)} (ml)" for column in levels}
    caption = (
        f"Grey matter in the clusters for {subject}, and in their mirror images. The clusters were chosen for "
        "their asymmetry, so the sides' difference is inflated. Volumes include head size unless the model has "
        "the intracranial volume."
    )
    links = [folder.link(file.format(name=name)) for file in (names.CLUSTERS, names.CLUSTER_VOLUMES)]
    return [
        finding(f"{fitting.title}: the strongest cluster for {subject}, at {place}, {words}.", picture),
        *plots.draw(f" This is the strongest cluster for {subject}, so the sides' difference is inflated."),
        table(summary.head(2 * _MOST_CLUSTERS).rename(columns=headings), caption, data=links),
    ]


def _effect(row: pd.Series, unit: str) -> str:
    return f"{row['effect_ml']:+.2g} ml{unit} (95% interval {row['lower']:.2g} to {row['upper']:.2g})"
