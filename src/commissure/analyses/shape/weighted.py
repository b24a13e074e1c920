"""Registrations of a sample that weight its landmarks unequally, as tables and sections of the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from commissure.analyses.shape.pictures import plot_superposition
from commissure.analyses.shape.study import ShapeStudy
from commissure.errors import InputError
from commissure.io.landmarks.specimens import coordinate_names, landmark_table, read_covariance
from commissure.report import references
from commissure.report.sections import Block, methods, note, section, table, text
from commissure.shape.bayes import can_register, sample_shapes
from commissure.shape.covariance import Form, fit_covariance
from commissure.shape.procrustes import generalised_procrustes, ordinary_procrustes, procrustes_distance
from commissure.shape.screening import degenerate, reflect
from commissure.shape.weighted import weighted_generalised_procrustes

_NOT_TESTED = "The tests above use the isotropic fits of the complete specimens, not these."


@dataclass(frozen=True)
class Weighting:
    method: Literal["mle", "mcmc", "hybrid"]
    form: Form
    rotation_variance: float | None
    iterations: int


def weighted_section(
    study: ShapeStudy, points: np.ndarray, incomplete: Mapping[str, np.ndarray], options: Weighting
) -> Block:
    """`points` are the study's specimens before their fit. Only MCMC takes the `incomplete` ones too."""
    names, scale = list(study.specimens), study.shapes.scaled
    coordinates = coordinate_names(study.labels, points.shape[2])
    blocks = [text(_NOT_TESTED)]
    if options.method == "mle":
        fit = fit_covariance(
            points, form=options.form, rotation_variance=options.rotation_variance, scale=scale
        )
        fits, covariance, how = (
            fit.shapes.fits,
            fit.covariance,
            f"maximum likelihood, in the form '{options.form}'",
        )
        if not fit.converged:
            blocks.append(
                note(
                    "The likelihood did not settle, so the covariance may be far off. Lower --rotation-variance."
                )
            )
    else:
        added = {name: one for name, one in incomplete.items() if _can_complete(one, study.shapes.mean)}
        names, points = [*names, *added], np.array([*points, *added.values()])
        method: Literal["hybrid", "conventional"] = "hybrid" if options.method == "hybrid" else "conventional"
        posterior = sample_shapes(
            points, method=method, scale=scale, iterations=options.iterations, seed=study.seed
        )
        fits, covariance, how = posterior.fits, posterior.covariance, f"{method} MCMC with an isotropic prior"
        parameters = [f"{kind}_{name}" for kind in ("mean", "variance") for name in coordinates]
        summary = pd.DataFrame({"parameter": parameters} | posterior.summary())
        rates = ", ".join(f"{name} {rate:.0%}" for name, rate in posterior.acceptance.items())
        caption = f"The ten parameters that mixed worst. Accepted proposals: {rates}."
        blocks.append(table(summary.nlargest(10, "rhat"), caption, data=study.save(summary, "posterior")))
        if not (worst := summary["rhat"].max(skipna=False)) < 1.05:
            blocks.append(note(f"The chains have not met (R-hat {worst:.2f}). Raise --iterations."))
        if method == "hybrid":
            blocks.append(note("The hybrid chain gives point estimates; its intervals are not exact."))
        if added:
            study.save(_completed(names, study, points, fits), "completed")
            blocks.append(
                note(f"The missing landmarks of {len(added)} specimens are estimated in completed.tsv.")
            )
    study.save(
        pd.DataFrame(covariance, pd.Index(coordinates, name="coordinate"), coordinates).reset_index(),
        "covariance",
    )
    link = study.save_points(names, fits, "weighted")
    plot = plot_superposition(fits, study.labels, study.groups, study.paths, study.axes)
    words = (
        f"The mean, covariance and weighted registration were estimated together by {how} (Brignell 2007)."
    )
    blocks += [
        study.draw(plot, "weighted", "Covariance-weighted fits.", link),
        methods(words, references.BRIGNELL),
    ]
    return section("Weighted registration", *blocks)


def known_covariance_section(study: ShapeStudy, points: np.ndarray, source: Path) -> Block:
    """Weighted GPA by the user's covariance, whose axes are those of the isotropic mean."""
    covariance = read_covariance(source, coordinate_names(study.labels, points.shape[2]))
    fits = weighted_generalised_procrustes(points, covariance, scale=study.shapes.scaled).fits
    words = (
        "Configurations were also registered by Procrustes analysis with a given covariance (Brignell 2007)."
    )
    return _other_fits(study, fits, "weighted", f"Fits weighted by {source.name}", words)


def subset_section(study: ShapeStudy, points: np.ndarray, subset: Sequence[int]) -> Block:
    """GPA of some landmarks, counted from 0, which carry the others along."""
    chosen, scale = sorted(set(subset)), study.shapes.scaled
    if len(chosen) < points.shape[2] or chosen[0] < 0 or chosen[-1] >= points.shape[1]:
        raise InputError(
            f"--match-on needs {points.shape[2]} landmarks or more, from 1 to {points.shape[1]}."
        )
    if points.shape[2] == 3 and degenerate(points[:, chosen]).any():
        raise InputError(
            "The landmarks of --match-on lie on one line, which leaves a rotation free. Add another."
        )
    target = generalised_procrustes(points[:, chosen], scale=scale).mean
    fits = ordinary_procrustes(points[:, chosen], target, scale=scale)(points)
    labels = ", ".join(study.labels[point] for point in chosen)
    words = f"Configurations were also matched on the landmarks {labels} alone (Brignell 2007)."
    return _other_fits(study, fits, "subset", "Fits on a subset of the landmarks", words)


def _other_fits(study: ShapeStudy, fits: np.ndarray, name: str, title: str, words: str) -> Block:
    plot = plot_superposition(fits, study.labels, study.groups, study.paths, study.axes)
    picture = study.draw(plot, name, f"{title}.", study.save_points(study.specimens, fits, name))
    return section(title, text(_NOT_TESTED), picture, methods(words, references.BRIGNELL))


def _can_complete(specimen: np.ndarray, mean: np.ndarray) -> bool:
    """Whether its observed landmarks fix a registration, and are not the mean's mirror image."""
    if not can_register(specimen[None])[0]:
        return False
    seen = np.isfinite(specimen[:, 0])
    direct, flipped = (procrustes_distance(one[seen], mean[seen]) for one in (specimen, reflect(specimen)))
    return bool(direct <= 1.5 * flipped)


def _completed(names: list[str], study: ShapeStudy, points: np.ndarray, fits: np.ndarray) -> pd.DataFrame:
    """Each specimen in its own coordinates, with its gaps filled."""
    gaps, filled = np.isnan(points[..., 0]), points.copy()
    for own, fit, gap in zip(filled, fits, gaps, strict=True):
        own[gap] = ordinary_procrustes(fit[~gap], own[~gap])(fit[gap])
    return landmark_table(names, study.labels, filled).assign(estimated=gaps.ravel())
