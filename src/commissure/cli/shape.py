"""`commissure shape`."""

import re
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter, validators

from commissure.cli.options import Assignments, Config, gather_settings
from commissure.errors import InputError


def shape(
    landmarks: Path,
    output: Path,
    /,
    *,
    covariates: Path | None = None,
    formula: str | None = None,
    curve: list[str] | None = None,
    surface: str | None = None,
    fixed: str | None = None,
    no_sliding: bool = False,
    keep_size: bool = False,
    reflect: bool = False,
    weighting: Literal["mle", "mcmc", "hybrid"] | None = None,
    form: Literal["general", "factored", "landmarks", "blocks", "scaled"] = "general",
    rotation_variance: Annotated[float | None, Parameter(validator=validators.Number(gt=0))] = None,
    iterations: Annotated[int, Parameter(validator=validators.Number(gte=20))] = 2000,
    known_covariance: Path | None = None,
    match_on: str | None = None,
    dimensions: Literal[2, 3] | None = None,
    permutations: int | None = None,
    config: Config = None,
    assignments: Assignments = None,
) -> int:
    """Analyse the shapes of landmark configurations.

    Parameters
    ----------
    landmarks
        A table (specimen, landmark, x, y, z), a TPS, NTS or Morphologika file, or a folder of Slicer files.
    output
        The folder for the results and report.html.
    covariates
        A table with a row for each specimen, named in a column 'specimen'.
    formula
        The model, such as 'group + centroid_size'. By default, those of group, age and sex that the table has.
    curve
        Landmarks that slide along a curve, such as 3,10-20,4. End with the first to close it. Repeatable.
    surface
        Landmarks that slide on a surface, such as 21-200.
    fixed
        Landmarks of the curves or surface that do not slide.
    no_sliding
        Leave the points of curves and surfaces where they are.
    keep_size
        Analyse size and shape, by partial Procrustes analysis.
    reflect
        Mirror the specimens that are mirror images of the others, instead of leaving them out.
    weighting
        Also estimate the covariance, and register by it. Both kinds of MCMC estimate missing landmarks.
    form
        With mle, the form of the covariance.
    rotation_variance
        With mle, the variance to allow along each rotation. By default, almost none.
    iterations
        Of each of the four MCMC chains, of which half are kept.
    known_covariance
        Also register by this covariance: a table laid out as covariance.tsv.
    match_on
        Also match on these landmarks alone, such as 1-9.
    dimensions
        For an NTS file that does not state them.
    permutations
        The number of permutations. By default, 5000.
    """
    from commissure.analyses.shape.command import ShapeOptions, run_shape
    from commissure.analyses.shape.weighted import Weighting
    from commissure.shape.sliding import Curve, Semilandmarks

    flags = {"group.formula": formula, "group.table": covariates, "group.permutations": permutations}
    settings = gather_settings(config, assignments, **flags)
    paths = [_positions(text) for text in curve or []]
    curves = tuple(Curve(path[:-1], closed=True) if path[:1] == path[-1:] else Curve(path) for path in paths)
    scheme = Semilandmarks(curves, _positions(surface), _positions(fixed))
    if weighting != "mle" and (form != "general" or rotation_variance):
        raise InputError("--form and --rotation-variance need --weighting mle.")
    if weighting and known_covariance:
        raise InputError("--weighting estimates the covariance. Leave out either it or --known-covariance.")
    weights = Weighting(weighting, form, rotation_variance, iterations) if weighting else None
    options = ShapeOptions(
        scheme,
        not no_sliding,
        keep_size,
        reflect,
        dimensions,
        weights,
        known_covariance,
        _positions(match_on),
    )
    for line in run_shape(landmarks, output, options, settings):
        print(line)
    print(f"Report: {output / 'report.html'}")
    return 0


def _positions(text: str | None) -> tuple[int, ...]:
    """Positions from 0, for a list such as 1,5-9,20-12 that counts from 1."""
    positions: list[int] = []
    for part in text.split(",") if text else []:
        if not (match := re.fullmatch(r"\s*(\d{1,6})(?:-(\d{1,6}))?\s*", part)):
            raise InputError(f"'{text}' is not a list of landmarks. Write their numbers as in 1,5-9.")
        first, last = int(match[1]) - 1, int(match[2] or match[1]) - 1
        positions += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return tuple(positions)
