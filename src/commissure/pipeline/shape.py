"""A sample of shapes: from configurations and covariates to tables, figures and report sections."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.errors import InputError
from commissure.io.landmarks import landmark_table
from commissure.io.outputs import shape as names
from commissure.pipeline.models import Folder
from commissure.report import references
from commissure.report import shape as plots
from commissure.report.figures import save_figure
from commissure.report.models import describe
from commissure.report.sections import Block, figure, finding, methods, note, section, table
from commissure.shape import inference
from commissure.shape.procrustes import Superposition
from commissure.shape.screening import outlying
from commissure.shape.sliding import Semilandmarks
from commissure.shape.warps import Warps, can_bend, partial_warps
from commissure.stats.design import INTERCEPT, Design
from commissure.stats.linear import fit_linear
from commissure.stats.multivariate import multivariate_table
from commissure.stats.pca import Components, principal_components

_MAGNIFIED = 3


@dataclass(frozen=True)
class ShapeStudy:
    """Superimposed specimens, and how to analyse them. The design's rows count these specimens."""

    title: str
    specimens: Sequence[str]
    labels: Sequence[str]
    shapes: Superposition
    scheme: Semilandmarks
    design: Design | None
    folder: Folder
    permutations: int
    seed: int
    alpha: float
    slid: bool

    @cached_property
    def components(self) -> Components:
        return principal_components(
            self.shapes.tangent.reshape(len(self.specimens), -1), self.shapes.dimension
        )

    @cached_property
    def warps(self) -> Warps | None:
        return partial_warps(self.shapes.mean) if can_bend(self.shapes.mean) else None

    @property
    def terms(self) -> list[str]:
        return [term for term in self.design.terms if term != INTERCEPT] if self.design else []

    @property
    def groups(self) -> dict[str, np.ndarray]:
        """The rows at each level of the model's first factor."""
        if (design := self.design) and (
            factors := [name for name in design.levels if name in design.covariates]
        ):
            levels = design.covariates[factors[0]].astype(str).to_numpy()
            return {level: design.rows[levels == level] for level in sorted(set(levels))}
        return {"all": np.arange(len(self.specimens))}

    @property
    def paths(self) -> list[list[int]]:
        return [curve.path for curve in self.scheme.curves]

    def save(self, rows: pd.DataFrame, name: str) -> str:
        return self.folder.save(rows, names.TABLE.format(name=name))

    def save_scores(self, scores: pd.DataFrame, name: str) -> str:
        return self.save(scores.set_axis(pd.Index(self.specimens, name="specimen")).reset_index(), name)

    def draw(self, plot: Figure, name: str, caption: str, data: str | None = None) -> Block:
        save_figure(plot, self.folder.place(file := names.FIGURE.format(name=name)))
        return figure(self.folder.link(file), caption, data=data)


def analyse_shapes(study: ShapeStudy) -> tuple[dict[str, Any], list[Block]]:
    """Write the tables and figures. Returns the summary and the report's sections."""
    shapes = study.shapes
    if np.abs(shapes.tangent).max() < 1e-10 * np.abs(shapes.mean).max():
        raise InputError("All specimens have the same shape, so there is no variation to analyse.")
    summary = dict[str, Any](zip(("specimens", "landmarks", "dimensions"), shapes.fits.shape, strict=True))
    summary |= {"rms_rho": np.sqrt(np.mean(shapes.rho**2)), "pc_percent": study.components.percent}
    sections = [_variation(study)]
    if study.design and study.terms:
        tests, blocks = _tests(study, study.design)
        sections.append(section(f"{study.title}: tests", describe(study.design), *blocks))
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
    study.save(landmark_table(list(means), study.labels, np.array(list(means.values()))), "means")
    variance = {"component": components.names, "variance": components.variance, "percent": components.percent}
    study.save(pd.DataFrame(variance), "components")
    loadings = components.loadings.reshape(-1, *shapes.mean.shape)
    study.save(landmark_table(components.names, study.labels, loadings), "loadings")
    blocks = [
        note(
            f"{study.specimens[row]} lies far from the mean (ρ = {rho[row]:.3f}) and was kept. Check its landmarks."
        )
        for row in np.flatnonzero(far).tolist()
    ]
    blocks += [
        study.draw(
            plots.plot_superposition(shapes.fits, groups, study.paths),
            "procrustes",
            f"{len(rho)} specimens, at an RMS distance of ρ = {np.sqrt(np.mean(rho**2)):.4f} from their mean.",
            study.save(landmark_table(study.specimens, study.labels, shapes.fits), "procrustes"),
        ),
        study.draw(
            plots.plot_components(components, groups),
            "components",
            "Principal components of the tangent coordinates.",
            study.save_scores(pd.DataFrame(components.scores, columns=components.names), "scores"),
        ),
    ]
    if warps := study.warps:
        uniform, partial = warps.uniform_scores(shapes.tangent), warps.scores(shapes.tangent)
        columns = [f"uniform{n + 1}" for n in range(uniform.shape[1])]
        columns += [f"warp{n + 1}_{'xyz'[axis]}" for n, axis in np.ndindex(partial.shape[1:])]
        study.save_scores(
            pd.DataFrame(np.c_[uniform, partial.reshape(len(rho), -1)], columns=columns), "warps"
        )
        changes = {
            f"PC{n + 1}, +3 SD": 3 * np.sqrt(components.variance[n]) * one
            for n, one in enumerate(loadings[:2])
        }
        plot = plots.plot_grids(shapes.mean, changes, study.paths)
        blocks.append(
            study.draw(plot, "component_grids", "The leading components as deformations of the mean.")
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
    return section(study.title, *blocks, methods(words, plots.GOODALL, *[plots.BOOKSTEIN] * bool(slid)))


def _tests(study: ShapeStudy, design: Design) -> tuple[pd.DataFrame, list[Block]]:
    shapes, tangent = study.shapes, study.shapes.tangent[design.rows]
    chance = {"permutations": study.permutations, "seed": study.seed}
    points, normals = study.scheme.normals(shapes.mean)
    local = inference.delta_filter(
        shapes.fits[design.rows], shapes.mean, points, normals, scale=shapes.scaled
    )
    rows, blocks, pictures = list[dict[str, Any]](), list[Block](), list[Block]()
    searches: dict[str, list[pd.DataFrame]] = {"nested": [], "delta": []}
    for number, term in enumerate(study.terms, 1):
        result = inference.shape_test(design, tangent, term, dimension=shapes.dimension, **chance)
        found = {"goodall": asdict(result.goodall) | {"detail": f"R² = {result.r2:.3f}"}}
        verdict = (
            "differs with" if result.goodall.p_permutation <= study.alpha else "shows no clear effect of"
        )
        blocks.append(
            finding(
                f"{study.title} {verdict} {term}: Goodall's F = {result.goodall.f:.2f}, permutation "
                f"p = {result.goodall.p_permutation:.2g}, {result.r2:.1%} of the variation."
            )
        )
        if result.hotelling:
            found["hotelling"] = asdict(result.hotelling) | {"detail": f"{result.components} components"}
        if study.warps and len(nested := inference.nested_test(design, tangent, study.warps, term, **chance)):
            best = nested.loc[nested["p"].idxmin()]
            found["nested"] = {
                "f": best["f"],
                "df1": best["df1"],
                "df2": best["df2"],
                "p_permutation": best["p_corrected"],
            }
            found["nested"]["detail"] = f"uniform part and {best['warps']:.0f} warps"
            searches["nested"].append(nested.assign(term=term))
        if len(points):
            offsets = (tangent[:, points] * normals).sum(axis=2)
            found["normals"] = asdict(inference.normals_test(design, offsets, term, **chance))
            delta = inference.delta_test(design, local, term, **chance)
            best = delta.loc[delta["statistic"].abs().idxmax()]
            where = f"landmark {best['landmark']:.0f}, in a neighbourhood of {best['neighbourhood']:.0f}"
            power = 2 if len(design.terms[term]) == 1 else 1
            found["delta"] = {
                "f": best["statistic"] ** power,
                "p_permutation": best["p_corrected"],
                "detail": where,
            }
            if best["p_corrected"] <= study.alpha:
                words = f"the strongest local effect of {term} is at {where} (corrected p = {best['p_corrected']:.2g})"
                blocks.append(finding(f"{study.title}: {words}."))
            searches["delta"].append(delta.assign(term=term))
            caption = (
                f"The δ-filter for {term}. Positive t is outwards; black marks pass the corrected threshold."
            )
            pictures.append(
                study.draw(
                    plots.plot_delta(delta, shapes.mean, study.paths, study.alpha), f"delta{number}", caption
                )
            )
        rows += [{"term": term, "test": name} | values for name, values in found.items()]
    for name, parts in searches.items():
        if parts:
            study.save(pd.concat(parts).set_index("term").reset_index(), name)
    tests = pd.DataFrame(rows)
    caption = (
        "Each term is adjusted for the others. Trust p_permutation: Goodall's table assumes equal, independent "
        "scatter at all landmarks. The nested and δ tests are corrected for their search, but no test for the others."
    )
    blocks.append(table(tests, caption, data=study.save(tests, "tests")))
    if "hotelling" in found:
        scores = principal_components(tangent.reshape(len(tangent), -1), result.components).scores
        study.save(multivariate_table(design, scores, {term: term for term in study.terms}), "manova")
    if study.warps:
        caption = f"Each effect as a deformation of the mean, magnified {_MAGNIFIED} times."
        blocks.append(
            study.draw(
                plots.plot_grids(shapes.mean, _effects(design, tangent), study.paths), "effects", caption
            )
        )
    words = (
        f"Tangent coordinates were analysed by the linear model '{design.formula}', with Goodall's F, Hotelling's T² "
        f"and the searches of Bookstein (1997), and p from {study.permutations:,} permutations (Winkler et al. 2014)."
    )
    return tests, [*blocks, *pictures, methods(words, plots.BOOKSTEIN, references.PERMUTATION)]


def _effects(design: Design, tangent: np.ndarray) -> dict[str, np.ndarray]:
    """The magnified change of shape for a level of a factor, or one standard deviation of a covariate."""
    slopes = fit_linear(design, tangent.reshape(len(tangent), -1)).coefficients.reshape(
        -1, *tangent.shape[1:]
    )
    effects: dict[str, np.ndarray] = {}
    for name, values, slope in zip(design.columns, design.matrix.T, slopes, strict=True):
        if name != INTERCEPT and len(effects) < 8:
            level = np.isin(values, (0, 1)).all()
            effects[name if level else f"{name}, +1 SD"] = (
                _MAGNIFIED * slope * (1 if level else values.std(ddof=1))
            )
    return effects
