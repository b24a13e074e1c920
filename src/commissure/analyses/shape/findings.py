"""The report's sections on a sample's variation."""

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.labels import words_of
from commissure.analyses.models.plots import ModelPlots
from commissure.analyses.models.words import level_words, term_label, worded
from commissure.analyses.shape import diagnostics, outputs
from commissure.analyses.shape import pictures as plots
from commissure.analyses.shape.pictures import draw
from commissure.analyses.shape.stored import links
from commissure.analyses.shape.study import ShapeStudy
from commissure.analyses.shape.variation import AllometryResults, SymmetryResults, VariationResults
from commissure.io.tables.oddities import some
from commissure.report import references
from commissure.report.sections import Block, finding, methods, note, section, table
from commissure.shape.screening import misplacement
from commissure.shape.variation import Disparity, Repeatability

_DEVIATIONS = 3  # along a component, at which its deformation is drawn
_VISIBLE = 0.05  # of the mean's size, to which directional asymmetry is magnified
_WORST = 3  # landmarks that are named for their error


def variation_sections(study: ShapeStudy, results: VariationResults, folder: Folder) -> list[Block]:
    """The first shows the fits and their components."""
    sections = [section(study.title, *_screening(study, results), *_fits(study, results, folder))]
    if results.repeatability:
        sections.append(
            section(f"{study.title}: repeatability", *_repeatability(study, results.repeatability, folder))
        )
    if results.allometry:
        sections.append(section(f"{study.title}: allometry", *_allometry(study, results.allometry, folder)))
    for factor, disparity in results.disparity.items():
        sections.append(section(f"{study.title}: disparity", *_disparity(study, factor, disparity, folder)))
    if results.symmetry:
        sections.append(section(f"{study.title}: symmetry", *_symmetry(study, results.symmetry, folder)))
    return sections


def _screening(study: ShapeStudy, results: VariationResults) -> list[Block]:
    shapes, labels, notes = study.shapes, study.labels, []
    for row, (one, other) in results.swapped.items():
        notes.append(
            f"{study.specimens[row]} fits far better with landmarks {labels[one]} and {labels[other]} swapped. It "
            "was kept as it is: correct or exclude it."
        )
    for row in sorted(set(np.flatnonzero(results.outlying).tolist()) - set(results.swapped)):
        worst = labels[int(misplacement(shapes.fits[row], shapes.mean).argmax())]
        notes.append(
            f"{study.specimens[row]} lies far from the mean (ρ = {shapes.rho[row]:.3f}), most of all at landmark "
            f"{worst}, and was kept. Check its landmarks."
        )
    if results.looks_replicated:
        notes.append(
            f"Most {study.noun} have a near twin. If they were measured twice, p is far too small: add "
            "(1 | column) to the formula, with a column that names the individual."
        )
    return list(map(note, notes))


def _fits(study: ShapeStudy, results: VariationResults, folder: Folder) -> list[Block]:
    shapes, components, rho = study.shapes, study.components, study.shapes.rho
    marked = results.outlying | np.isin(range(len(rho)), list(results.swapped))
    scatter = plots.plot_superposition(shapes.fits, study.labels, study.groups, study.paths, study.axes)
    spread = (
        f"{len(rho)} {study.noun}, at an RMS distance of ρ = {np.sqrt(np.mean(rho**2)):.4f} from their mean."
    )
    distances = diagnostics.plot_distances(rho, study.specimens, marked)
    scores = plots.plot_components(components, study.groups)
    blocks = [
        draw(folder, scatter, "procrustes", spread, *["procrustes"] * shapes.isotropic, "means"),
        draw(folder, distances, "distances", "Outliers and likely swaps are named.", "specimens"),
        draw(folder, scores, "components", "Principal components of the fits.", "scores", "components"),
    ]
    if study.warps:
        leading = zip(components.names[:2], components.variance, components.loadings, strict=False)
        changes = {
            f"{name}, +{_DEVIATIONS} SD": _DEVIATIONS * np.sqrt(variance) * loading.reshape(shapes.mean.shape)
            for name, variance, loading in leading
        }
        grids = plots.plot_grids(shapes.mean, changes, study.paths, study.axes)
        caption = "The leading components as deformations of the mean."
        blocks.append(draw(folder, grids, "component_grids", caption, "means", "loadings", "components"))
    else:
        blocks.append(
            note("The mean is flat or has two landmarks in one place, so there are no warps or grids.")
        )
    if study.slid:
        words = "Semi-landmarks slid to minimise bending energy against the mean (Bookstein 1997)."
        blocks.append(methods(words, references.BOOKSTEIN))
    if shapes.isotropic:
        kind = "full" if shapes.scaled else "partial"
        words = f"Configurations were superimposed by {kind} generalised Procrustes analysis (Goodall 1991)."
        blocks.append(methods(words, references.GOODALL))
    return blocks


def _repeatability(study: ShapeStudy, found: Repeatability, folder: Folder) -> list[Block]:
    assert study.replicates
    name, worst = study.replicates.name, np.argsort(-found.error)[:_WORST]
    words = (
        f"{study.title} has a repeatability of {found.overall:.3f} between measurements of one {name}. If those "
        f"are replicates, measurement error is {1 - found.overall:.1%} of the variation, and largest at landmarks "
        f"{some(study.labels[point] for point in worst)}."
    )
    components = {
        "source": [f"between each {name} and the others", "within"],
        "variance": [found.among.sum(), found.error.sum()],
    }
    caption = "Variance components of a Procrustes ANOVA; the file has each landmark's."
    parts = {"between individuals": found.among.clip(min=0), "between measurements": found.error}
    plot = diagnostics.plot_by_landmark(parts, study.labels, "Variance")
    picture = draw(folder, plot, "repeatability", "Each landmark's variance, by its source.")
    return [
        finding(words, picture["path"]),
        picture,
        table(components, caption, data=links(folder, "repeatability")),
    ]


def _allometry(study: ShapeStudy, found: AllometryResults, folder: Folder) -> list[Block]:
    size, *slopes = found.tests.to_dict("records")
    verdict = "changes" if size["p"] <= study.alpha else "does not clearly change"
    beside = ", adjusted for the model's other terms" * (len(found.design.columns) > 2)
    words = (
        f"{study.title} {verdict} with size{beside}: {size['r2']:.1%} of the variation, p = {size['p']:.2g}."
    )
    for row in slopes:
        verdict = "differs" if row["p"] <= study.alpha else "does not clearly differ"
        factor = words_of(study.factors[0], found.design.glossary)
        words += f" That change {verdict} with {factor} (p = {row['p']:.2g})."
    scores = np.full(len(study.specimens), np.nan)
    scores[found.design.rows] = found.fit.scores
    caption = (
        "Each specimen's shape along the fitted change with size. A line is to be expected even by chance."
    )
    plot = diagnostics.plot_allometry(study.shapes.sizes, scores, study.groups)
    picture = draw(folder, plot, "allometry", caption, "allometry_scores")
    tests = found.tests.assign(
        term=[term_label(term, study.design).replace(":", " × ") for term in found.tests["term"]]
    )
    blocks = [
        finding(words, picture["path"], null=(found.tests["p"] > study.alpha).all()),
        table(tests, "Goodall's F for size, and for slopes that differ.", data=links(folder, "allometry")),
        picture,
    ]
    if study.warps and size["p"] <= study.alpha:
        values = found.design.matrix[:, found.design.columns.index(found.column)]
        ends = {"The smallest": values.min(), "The largest": values.max()}
        changes = {name: (value - values.mean()) * found.fit.slope for name, value in ends.items()}
        grids = plots.plot_grids(study.shapes.mean, changes, study.paths, study.axes)
        blocks.append(
            draw(
                folder,
                grids,
                "allometry_grids",
                "The fitted shapes at the extremes of size.",
                "allometry_slope",
            )
        )
    return [*blocks, methods("Allometry was tested by the regression of shape on centroid size.")]


def _disparity(study: ShapeStudy, factor: str, found: Disparity, folder: Folder) -> list[Block]:
    design, p = study.design, found.tests["p"].iloc[0]
    assert design
    levels = found.variances.assign(
        level=[level_words(factor, one, design) for one in found.variances["level"]]
    )
    variances = ", ".join(f"{row.level} {row.procrustes_variance:.3g}" for row in levels.itertuples())
    verdict = "differs" if p <= study.alpha else "does not clearly differ"
    name = words_of(factor, design.glossary)
    words = f"The scatter of shapes {verdict} with {name} (Procrustes variance: {variances}; p = {p:.2g})."
    caption = "Tests of the distances from the model's fit. The adjusted p allows for the number of pairs."
    distances = pd.DataFrame({"distance from the model's fit": found.distances})
    points = ModelPlots(design, distances, folder, outputs.TABLE.format(name="disparity"), "disparity")
    return [
        finding(words, points.of_variable(factor), null=p > study.alpha),
        *points.draw(),
        table(levels, "Mean squared distances from the model's fit.", data=links(folder, "disparity")),
        table(
            worded(found.tests.dropna(axis=1, how="all"), design),
            caption,
            data=links(folder, "disparity_tests"),
        ),
        methods(
            "Disparity was compared by a linear model of the specimens' distances from the fitted shapes."
        ),
    ]


def _symmetry_tests(study: ShapeStudy, found: SymmetryResults, folder: Folder) -> list[Block]:
    design = study.design
    assert design
    caption = "Each term on each part of shape; 'fluctuating' asks whether groups differ in its amount."
    blocks = [table(worded(found.tests, design), caption, data=links(folder, "symmetry_tests"))]
    if not len(passing := found.tests[found.tests["p"] <= study.alpha]):
        return blocks
    shown = {"fluctuating asymmetry": found.specimens["fluctuating"].to_numpy()}
    shown |= {f"PC1 of the {part} part": scores for part, scores in found.leading.items()}
    data = outputs.TABLE.format(name="symmetry_tests")
    points = ModelPlots(design, pd.DataFrame(shown).iloc[design.rows], folder, data, "symmetry")
    listed = some(
        f"{row.term} on the {row.part} part (p = {row.p:.2g})" for row in worded(passing, design).itertuples()
    )
    words = f"There is an effect of {listed}, not corrected for the number of tests."
    return [*blocks, finding(words, *map(points.of_test, passing["term"])), *points.draw()]


def _symmetry(study: ShapeStudy, found: SymmetryResults, folder: Folder) -> list[Block]:
    parts, anova = found.parts, found.anova.set_index("effect")
    directional, side, own = parts.asymmetric.mean(axis=0), anova.loc["side"], anova.loc["individual:side"]
    share = anova["ss"] / anova["ss"].sum()
    most = study.labels[int(np.linalg.norm(directional, axis=1).argmax())]
    verdict = (
        "directional asymmetry" if side["p_permutation"] <= study.alpha else "no clear directional asymmetry"
    )
    words = f"There is {verdict}: {share['side']:.1%} of the variation, most at landmark {most}"
    words += f" (p = {side['p_permutation']:.2g})."
    words += f" Individuals' own asymmetries are {share['individual:side']:.1%}"
    if pd.isna(own["p_permutation"]):
        words += ", which without replicates cannot be told from measurement error."
    else:
        verdict = "exceeds" if own["p_permutation"] <= study.alpha else "does not clearly exceed"
        words += (
            f", and this fluctuating asymmetry {verdict} measurement error (p = {own['p_permutation']:.2g})."
        )
    lengths = {
        "directional": np.linalg.norm(directional, axis=1),
        "individuals' own (RMS)": np.sqrt(((parts.asymmetric - directional) ** 2).sum(axis=2).mean(axis=0)),
    }
    plot = diagnostics.plot_by_landmark(lengths, study.labels, "Distance from symmetry")
    picture = draw(folder, plot, "asymmetries", "Each landmark's asymmetry.", "asymmetric")
    caption = "Procrustes ANOVA of the specimens and their mirror images. 'side' is directional asymmetry."
    blocks = [
        finding(words, picture["path"]),
        picture,
        table(found.anova, caption, data=links(folder, "symmetry")),
    ]
    if len(found.tests):
        blocks += _symmetry_tests(study, found, folder)
    if study.warps and directional.any():
        times = max(1, round(_VISIBLE * np.linalg.norm(parts.mean) / np.linalg.norm(directional)))
        grids = plots.plot_grids(
            parts.mean, {"Directional asymmetry": times * directional}, study.paths, study.axes
        )
        caption = f"From the symmetric mean to the sample's mean, magnified {times} times."
        blocks.append(draw(folder, grids, "symmetry", caption, "symmetric", "asymmetric", "asymmetry_scores"))
    words = (
        "Shape was split into symmetric and asymmetric parts by superimposing the specimens with their relabelled "
        "mirror images (Mardia, Bookstein and Moreton 2000; Klingenberg, Barluenga and Meyer 2002)."
    )
    return [*blocks, methods(words, references.OBJECT_SYMMETRY, references.FLUCTUATING_ASYMMETRY)]
