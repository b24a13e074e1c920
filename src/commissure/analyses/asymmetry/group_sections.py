"""The report's sections on the group's asymmetry."""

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
from commissure.analyses.asymmetry.findings import torque_findings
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
from commissure.analyses.models.plots import model_figures
from commissure.analyses.models.reliability import column_cautions
from commissure.report import references
from commissure.report.figures import save_figure
from commissure.report.sections import Block, figure, methods, note, secondary, section, table, text
from commissure.stats.design import INTERCEPT
from commissure.stats.tidy import default_hypotheses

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
    curves = plots.plot_curves(cohort.as_modelled(results.curves), cohort.groupings)
    slices = "Tests at each slice; dots pass the family-wise threshold. Rank tests ignore other covariates."
    blocks = [
        *torque_findings(plane, results.models, results.slices, design, alpha),
        _draw(
            output, curves, plane, "curves", "Smoothed curves, and their means with pointwise 95% intervals."
        ),
        _draw(output, plots.plot_slice_tests(results.slices, alpha), plane, "slices", slices),
    ]
    if results.components.names:
        levels = next(iter(cohort.groupings.values()), None)
        plot = plots.plot_components(results.components, cohort.as_modelled(results.scores), levels)
        caption = "Principal components, and each person's scores."
        blocks.append(_draw(output, plot, plane, "components", caption, "scores", "components", "loadings"))
    caption = "Linear models. p_adjusted allows for the number of components; 'mean' is the one-sample test."
    blocks.append(table(_shown(cohort, results.models), caption, data=table_name(plane, "models")))
    if design and results.factors:
        torque = design.gather_table(results.scores[["torque"]])
        blocks += map(note, column_cautions(design, torque, default_hypotheses(design)))
        blocks += factor_findings(title, design, results.factors, alpha)
        blocks += model_figures(design, torque, folder, "models.tsv")
        blocks += factor_blocks(results.factors, folder)
    return section(title, *(blocks if plane == "flat" else secondary(*blocks)))


def displacement_section(results: DisplacementResults, output: Folder, alpha: float) -> Block:
    caption = (
        f"The fissure's displacement from the flat midplane, where {COMMON_SHARE:.0%} of people have brain: red "
        "is to the right, blue to the left. Dots pass the family-wise threshold."
    )
    plot = plots.plot_displacement(results.summary, results.tests, alpha)
    picture = _draw(output, plot, "curved", "displacement", caption, "displacement", "displacement_tests")
    return section("Midplane displacement", picture)


def measure_section(title: str, cohort: Cohort, results: MeasureResults, output: Folder) -> Block:
    people = results.people
    summary = {"measure": list(people), "mean": people.mean(), "sd": people.std(), "n": people.count()}
    caption = "Linear models. p_adjusted allows for the number of measures."
    return section(
        title,
        table(summary, "Each asymmetry is positive towards the right.", data=names.SUBJECTS),
        table(_shown(cohort, results.models), caption, data=names.MEASURE_MODELS),
        *(factor_blocks(results.factors, output / names.GROUP) if results.factors else []),
    )


def _draw(output: Folder, plot: Figure, plane: str, name: str, caption: str, *tables: str) -> Block:
    """A figure, linked to these tables or else to the one of its own name."""
    save_figure(plot, output.place(path := names.GROUP_FIGURE.format(plane=plane, name=name)))
    return figure(path, caption, data=[table_name(plane, one) for one in tables or [name]])


def _shown(cohort: Cohort, models: pd.DataFrame) -> pd.DataFrame:
    return without_d_of_slopes(models.loc[models["term"] != INTERCEPT, _SHOWN], cohort.design)
