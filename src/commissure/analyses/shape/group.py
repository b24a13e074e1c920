"""A sample of shapes: from configurations and covariates to tables, figures and report sections."""

from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models.findings import describe
from commissure.analyses.shape import pictures as plots
from commissure.analyses.shape.inference import term_tests
from commissure.analyses.shape.study import ShapeStudy
from commissure.errors import InputError
from commissure.report import references
from commissure.report.sections import Block, methods, note, section
from commissure.shape.screening import outlying


def analyse_shapes(study: ShapeStudy) -> tuple[dict[str, Any], list[Block]]:
    """Write the tables and figures. Returns the summary and the report's sections."""
    shapes = study.shapes
    if np.abs(shapes.tangent).max() < 1e-10 * np.abs(shapes.mean).max():
        raise InputError("All specimens have the same shape, so there is no variation to analyse.")
    summary = dict[str, Any](zip(("specimens", "landmarks", "dimensions"), shapes.fits.shape, strict=True))
    summary |= {"rms_rho": np.sqrt(np.mean(shapes.rho**2)), "pc_percent": study.components.percent}
    sections = [_variation(study)]
    if study.design and study.terms:
        tests, blocks = term_tests(study, study.design)
        sections.append(section(f"{study.title}: tests", describe(study.design, study.noun), *blocks))
        summary |= {"formula": study.design.formula, "tests": tests.to_dict("records")}
        two_groups = [term for term in study.terms if len(study.design.levels.get(term, ())) == 2]
        for row in tests[
            tests["term"].isin(two_groups[:1]) & tests["test"].isin(["goodall", "hotelling"])
        ].itertuples():
            summary |= {"term": row.term, f"{row.test}_f": row.f, f"{row.test}_p": row.p_permutation}
    return summary, sections


def _variation(study: ShapeStudy) -> Block:
    shapes, components, groups = study.shapes, study.components, study.groups
    rho, far = shapes.rho, outlying(shapes.rho)
    study.save_scores(pd.DataFrame({"centroid_size": shapes.sizes, "rho": rho, "outlier": far}), "specimens")
    means = {"all": shapes.mean} | {name: shapes.fits[rows].mean(axis=0) for name, rows in groups.items()}
    means_link = study.save_points(list(means), np.array(list(means.values())), "means")
    variance = {"component": components.names, "variance": components.variance, "percent": components.percent}
    variance_link = study.save(pd.DataFrame(variance), "components")
    loadings = components.loadings.reshape(-1, *shapes.mean.shape)
    loadings_link = study.save_points(components.names, loadings, "loadings")
    blocks = [
        note(
            f"{study.specimens[row]} lies far from the mean (ρ = {rho[row]:.3f}) and was kept. Check its landmarks."
        )
        for row in np.flatnonzero(far).tolist()
    ]
    blocks += [
        study.draw(
            plots.plot_superposition(shapes.fits, study.labels, groups, study.paths, study.axes),
            "procrustes",
            f"{len(rho)} {study.noun}, at an RMS distance of ρ = {np.sqrt(np.mean(rho**2)):.4f} from their mean.",
            [study.save_points(study.specimens, shapes.fits, "procrustes"), means_link],
        ),
        study.draw(
            plots.plot_components(components, groups),
            "components",
            "Principal components of the tangent coordinates.",
            [
                study.save_scores(pd.DataFrame(components.scores, columns=components.names), "scores"),
                variance_link,
            ],
        ),
    ]
    if warps := study.warps:
        uniform, partial = warps.uniform_scores(shapes.tangent), warps.scores(shapes.tangent)
        columns = [f"uniform{n + 1}" for n in range(uniform.shape[1])]
        columns += [f"warp{n + 1}_{study.axes[axis]}" for n, axis in np.ndindex(partial.shape[1:])]
        study.save_scores(
            pd.DataFrame(np.c_[uniform, partial.reshape(len(rho), -1)], columns=columns), "warps"
        )
        changes = {
            f"PC{n + 1}, +3 SD": 3 * np.sqrt(components.variance[n]) * one
            for n, one in enumerate(loadings[:2])
        }
        plot = plots.plot_grids(shapes.mean, changes, study.paths, study.axes)
        blocks.append(
            study.draw(
                plot,
                "component_grids",
                "The leading components as deformations of the mean.",
                [means_link, loadings_link, variance_link],
            )
        )
    else:
        blocks.append(
            note("The mean is flat or has two landmarks in one place, so there are no warps or grids.")
        )
    slid = " Semi-landmarks slid to minimise bending energy against the mean (Bookstein 1997)." * study.slid
    kind = "full" if shapes.scaled else "partial"
    words = (
        f"Configurations were superimposed by {kind} generalised Procrustes analysis (Goodall 1991).{slid}"
    )
    return section(
        study.title, *blocks, methods(words, references.GOODALL, *[references.BOOKSTEIN] * bool(slid))
    )
