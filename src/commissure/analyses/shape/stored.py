"""Writing the tables of a shape analysis."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import Folder
from commissure.analyses.shape import outputs as names
from commissure.analyses.shape.registration import Registration
from commissure.analyses.shape.study import ShapeStudy
from commissure.analyses.shape.terms import TermResults
from commissure.analyses.shape.variation import VariationResults
from commissure.io.landmarks.specimens import coordinate_names


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Folder) -> None:
    """Those that have any rows."""
    for name, rows in tables.items():
        if len(rows):
            folder.save(rows, names.TABLE.format(name=name))


def links(folder: Folder, *tables: str) -> list[str]:
    return [folder.link(names.TABLE.format(name=name)) for name in tables]


def write_variation(study: ShapeStudy, results: VariationResults, folder: Folder) -> None:
    shapes, components = study.shapes, study.components
    swaps = {
        row: f"{study.labels[one]}, {study.labels[other]}" for row, (one, other) in results.swapped.items()
    }
    specimens = pd.DataFrame({"centroid_size": shapes.sizes, "rho": shapes.rho, "outlier": results.outlying})
    means = {"all": shapes.mean} | {
        name: shapes.fits[rows].mean(axis=0) for name, rows in study.groups.items()
    }
    variance = {"component": components.names, "variance": components.variance, "percent": components.percent}
    loadings = dict(zip(components.names, components.loadings.reshape(-1, *shapes.mean.shape), strict=True))
    tables = {
        "procrustes": study.by_landmark(study.isotropic.fits),
        "specimens": study.by_specimen(specimens.assign(swapped=pd.Series(swaps, dtype=object))),
        "means": study.by_landmark(means),
        "components": pd.DataFrame(variance),
        "loadings": study.by_landmark(loadings),
        "scores": study.by_specimen(pd.DataFrame(components.scores, columns=components.names)),
    }
    if study.slid:
        tables["slid"] = study.by_landmark(study.points)
    if warps := study.warps:
        uniform, partial = warps.uniform_scores(study.tangent), warps.scores(study.tangent)
        columns = [f"uniform{n + 1}" for n in range(uniform.shape[1])]
        columns += [f"warp{n + 1}_{study.axes[axis]}" for n, axis in np.ndindex(partial.shape[1:])]
        scores = np.c_[uniform, partial.reshape(len(uniform), -1)]
        tables["warps"] = study.by_specimen(pd.DataFrame(scores, columns=columns))
    write_tables(tables | _further_tables(study, results), folder)


def write_terms(study: ShapeStudy, results: TermResults, folder: Folder) -> None:
    def by_term(searches: dict[str, pd.DataFrame]) -> pd.DataFrame:
        if not searches:
            return pd.DataFrame()
        table = pd.concat(searches, names=["term"]).reset_index("term")
        return (
            table.assign(landmark=np.array(study.labels)[table["landmark"] - 1])
            if "landmark" in table
            else table
        )

    tables = {"tests": results.tests, "manova": results.manova, "effects": study.by_landmark(results.effects)}
    tables |= {"nested": by_term(results.nested), "delta": by_term(results.delta)}
    tables |= {
        "landmark_tests": by_term(results.landmarks),
        "regions": results.regions,
        "pairs": results.pairs,
    }
    predictions = []
    for (factor, features), found in results.classified.items():
        assert study.design
        levels, who = np.array(study.design.levels[factor]), np.array(study.specimens)[study.design.rows]
        columns = {"specimen": who, "factor": factor, "features": features}
        predictions.append(
            pd.DataFrame(columns | {"actual": levels[found.actual], "predicted": levels[found.predicted]})
        )
    write_tables(tables | ({"classification": pd.concat(predictions)} if predictions else {}), folder)


def write_registration(
    study: ShapeStudy, registration: Registration, gaps: np.ndarray, folder: Folder
) -> None:
    """`gaps`, (n, k), marks the landmarks that were estimated."""
    tables: dict[str, pd.DataFrame] = {registration.name: study.by_landmark(registration.shapes.fits)}
    coordinates = coordinate_names(study.labels, study.points.shape[2])
    if registration.likeliest or registration.posterior:
        index = pd.Index(coordinates, name="coordinate")
        tables["covariance"] = pd.DataFrame(registration.covariance, index, coordinates).reset_index()
    if registration.diagnostics is not None:
        tables["posterior"] = posterior_table(study, registration)
        if gaps.any():
            tables["completed"] = study.by_landmark(study.points).assign(estimated=gaps.ravel())
    write_tables(tables, folder)


def posterior_table(study: ShapeStudy, registration: Registration) -> pd.DataFrame:
    coordinates = coordinate_names(study.labels, study.points.shape[2])
    parameters = [f"{kind}_{name}" for kind in ("mean", "variance") for name in coordinates]
    return pd.DataFrame({"parameter": parameters} | (registration.diagnostics or {}))


def _further_tables(study: ShapeStudy, results: VariationResults) -> dict[str, pd.DataFrame]:
    tables = {}
    if found := results.repeatability:
        among = found.among.clip(min=0)
        columns = {"landmark": study.labels, "error_variance": found.error, "individual_variance": among}
        tables["repeatability"] = pd.DataFrame(columns | {"repeatability": among / (among + found.error)})
    if allometry := results.allometry:
        scores = pd.DataFrame({"centroid_size": study.shapes.sizes, "score": np.nan})
        scores.loc[allometry.design.rows, "score"] = allometry.fit.scores
        tables |= {"allometry": allometry.tests, "allometry_scores": study.by_specimen(scores)}
        tables["allometry_slope"] = study.by_landmark({allometry.column: allometry.fit.slope})
    for disparity in results.disparity.values():
        tables |= {"disparity": disparity.variances, "disparity_tests": disparity.tests}
    if symmetry := results.symmetry:
        parts = symmetry.parts
        tables |= {"symmetry": symmetry.anova, "symmetry_tests": symmetry.tests}
        tables["symmetric"] = study.by_landmark(parts.mean + parts.symmetric)
        tables["asymmetric"] = study.by_landmark(parts.asymmetric)
        tables["asymmetry_scores"] = study.by_specimen(symmetry.specimens)
    return tables
