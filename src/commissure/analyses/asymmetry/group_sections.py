"""The report's sections on the group's asymmetry."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.analyses.asymmetry import group_pictures as plots
from commissure.analyses.asymmetry import outputs as names
from commissure.analyses.asymmetry.cohort import (
    COMMON_SHARE,
    Cohort,
    CurveResults,
    DisplacementResults,
    MeasureResults,
)
from commissure.analyses.asymmetry.findings import Pictures, torque_findings
from commissure.analyses.asymmetry.group_stored import table_name
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.findings import (
    describe,
    error_methods,
    factor_blocks,
    factor_findings,
    shuffle_words,
    without_d_of_slopes,
)
from commissure.analyses.models.groups import factor_groups
from commissure.analyses.models.labels import Labels, label_of
from commissure.analyses.models.outputs import MODELS
from commissure.analyses.models.plots import ModelPlots
from commissure.analyses.models.reliability import column_cautions
from commissure.analyses.models.words import term_label, worded
from commissure.report import references
from commissure.report.figures import save_figure
from commissure.report.sections import Block, figure, methods, note, secondary, section, table, text
from commissure.stats.design import INTERCEPT
from commissure.stats.tidy import default_hypotheses

LABELS: Labels = {
    "torque": ("torque score", ""),
    "torque_flat": ("torque score, flat midplane", ""),
    "torque_curved": ("torque score, curved midplane", ""),
    "left_ml": ("left hemisphere", "ml"),
    "right_ml": ("right hemisphere", "ml"),
}
"""The measures whose names do not say it all."""

_SHOWN = ["response", "term", "estimate", "lower", "upper", "t", "df", "p", "p_adjusted", "d"]


def opening_section(cohort: Cohort, notes: list[str], components: int) -> Block:
    design = cohort.design
    model = f"the linear model '{design.formula}'" if design else "their mean alone"
    rows = "visit" if design and design.people is not None else "person"
    words = (
        f"Each {rows}'s curves were averaged. The torque score and up to {components} principal components "
        f"(Holm-adjusted) were analysed by {model}. Slices were tested by t and rank tests, with family-wise "
        f"error held by the maximum statistic of {shuffle_words(design, cohort.permutations)}."
    )
    return section(
        "The group's asymmetry",
        describe(design) if design else text(f"{len(set(cohort.covariates.owners))} people."),
        *map(note, [*notes, *cohort.covariates.notes, *(design.notes if design else [])]),
        methods(words, references.PERMUTATION),
        error_methods(design or cohort.mean),
    )


def curve_section(cohort: Cohort, results: CurveResults, output: Folder, alpha: float) -> Block:
    plane, design = results.plane, cohort.design
    title, folder = f"Asymmetry, {plane} midplane", output / names.GROUP / plane
    everyone, groupings = cohort.as_modelled(results.curves).to_numpy(), factor_groups(design)
    scores = (design or cohort.mean).gather_table(results.scores)
    curves = plots.plot_curves(everyone, (design or cohort.mean).gather(results.curves.to_numpy()), groupings)
    caption = (
        "Smoothed curves, and their means with pointwise 95% intervals. Torque compares the shaded slices."
    )
    blocks = [_draw(output, curves, plane, "curves", caption)]
    caption = "Tests at each slice; dots pass the family-wise threshold. Rank tests ignore other covariates."
    tested = plots.plot_slice_tests(worded(results.slices, design), alpha)
    blocks.append(_draw(output, tested, plane, "slices", caption))
    if results.components.names:
        groups = next(iter(groupings.values()), {"everyone": np.arange(len(scores))})
        plot = plots.plot_components(results.components, scores, groups)
        caption = "Principal components, and each person's scores."
        blocks.append(_draw(output, plot, plane, "components", caption, "scores", "components", "loadings"))
    points = ModelPlots(design or cohort.mean, scores[["torque"]], folder, MODELS)
    points.of_model()
    links = {
        name: names.GROUP_FIGURE.format(plane=plane, name=name) for name in ("curves", "slices", "components")
    }
    pictures = Pictures(**links, torque_by=points.of_test)
    blocks += torque_findings(plane, results.models, results.slices, design, alpha, pictures)
    caption = (
        "Linear models. The adjusted p allows for the number of components; 'mean' is the one-sample test."
    )
    tables = [table(_shown(cohort, results.models), caption, data=table_name(plane, "models"))]
    if design and results.factors:
        tables += map(note, column_cautions(design, scores[["torque"]], default_hypotheses(design)))
        blocks += factor_findings(title, points, results.factors, alpha)
        tables += factor_blocks(results.factors, design, folder)
    blocks += [*points.draw(), *tables]
    return section(title, *(blocks if plane == "flat" else secondary(*blocks)))


def displacement_section(cohort: Cohort, results: DisplacementResults, output: Folder, alpha: float) -> Block:
    caption = (
        f"The fissure's displacement from the flat midplane, where {COMMON_SHARE:.0%} of people have brain: red "
        "is to the right, blue to the left. Dots pass the family-wise threshold."
    )
    design = cohort.design
    groups = {"everyone": "everyone"} | {
        f"{name} {level}": term_label(f"{name}[{level}]", design)
        for name, levels in (design.levels if design else {}).items()
        for level in levels
    }
    summary = results.summary.assign(group=results.summary["group"].map(groups))
    plot = plots.plot_displacement(summary, worded(results.tests, design), alpha)
    picture = _draw(output, plot, "curved", "displacement", caption, "displacement", "displacement_tests")
    return section("Midplane displacement", picture)


def measure_section(title: str, cohort: Cohort, results: MeasureResults, output: Folder) -> Block:
    people = results.people
    labels = [label_of(name, cohort.mean.glossary) for name in people]
    summary = {"measure": labels, "mean": people.mean(), "sd": people.std(), "n": people.count()}
    caption = "Linear models. The adjusted p allows for the number of measures."
    return section(
        title,
        table(summary, "Each asymmetry is positive towards the right.", data=names.SUBJECTS),
        table(_shown(cohort, results.models), caption, data=names.MEASURE_MODELS),
        *(
            factor_blocks(results.factors, cohort.design, output / names.GROUP)
            if cohort.design and results.factors
            else []
        ),
    )


def _draw(output: Folder, plot: Figure, plane: str, name: str, caption: str, *tables: str) -> Block:
    """A figure, linked to these tables or else to the one of its own name."""
    save_figure(plot, output.place(path := names.GROUP_FIGURE.format(plane=plane, name=name)))
    return figure(path, caption, data=[table_name(plane, one) for one in tables or [name]])


def _shown(cohort: Cohort, models: pd.DataFrame) -> pd.DataFrame:
    rows = without_d_of_slopes(models.loc[models["term"] != INTERCEPT, _SHOWN], cohort.design)
    return worded(rows, cohort.design or cohort.mean)
