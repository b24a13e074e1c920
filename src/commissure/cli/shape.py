"""`commissure shape`."""

import re
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter, validators

from commissure.cli.options import Assignments, Config, gather_settings
from commissure.errors import InputError
from commissure.pipeline import outputs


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
    resample: Annotated[int | None, Parameter(validator=validators.Number(gte=6, lte=1000))] = None,
    region: list[str] | None = None,
    pairs: str | None = None,
    keep_size: bool = False,
    reflect: bool = False,
    weighting: Literal["mle", "mcmc", "hybrid"] | None = None,
    form: Literal["general", "factored", "landmarks", "blocks", "scaled"] = "general",
    rotation_variance: Annotated[float | None, Parameter(validator=validators.Number(gt=0))] = None,
    iterations: Annotated[int, Parameter(validator=validators.Number(gte=20))] = 2000,
    prior: Literal["centred", "printed"] = "centred",
    prior_mean: Path | None = None,
    prior_mean_variance: Annotated[float | None, Parameter(validator=validators.Number(gt=0))] = None,
    prior_covariance: Path | None = None,
    prior_weight: Annotated[int | None, Parameter(validator=validators.Number(gte=1, lte=100_000))] = None,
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
        The model, such as 'group + centroid_size + (1 | animal)'. By default, any of group, age and sex.
    curve
        Landmarks that slide along a curve, such as 3,10-20,4. End with the first to close it. Repeatable.
    surface
        Landmarks that slide on a surface, such as 21-200.
    fixed
        Landmarks of the curves or surface that do not slide.
    no_sliding
        Leave the points of curves and surfaces where they are.
    resample
        Take each curve, or else each specimen, as a traced outline, and resample it to so many points.
    region
        Landmarks to test by themselves, as NAME=3-15. Repeatable.
    pairs
        Left and right landmarks, as 1:2,3:4, or 'labels' to pair them by L and R. Tests bilateral symmetry.
    keep_size
        Analyse size and shape, by partial Procrustes analysis.
    reflect
        Mirror the specimens that are mirror images of the others, instead of leaving them out.
    weighting
        Estimate the covariance, and register and test by it. Both kinds of MCMC estimate missing landmarks.
    form
        With mle, the form of the covariance.
    rotation_variance
        With mle, the variance to allow along each rotation. By default, almost none.
    iterations
        Of each of the four MCMC chains, of which half are kept.
    prior
        The chains' Wishart prior: centred on its guess, or as the thesis prints it, which inflates the covariance.
    prior_mean
        A landmark file with the prior's mean shape. By default, the isotropic mean.
    prior_mean_variance
        The prior variance of each coordinate of the mean. By default, that of one specimen.
    prior_covariance
        The prior's guess at the covariance, laid out as covariance.tsv. By default, isotropic.
    prior_weight
        How many specimens that guess is worth. By default one for each coordinate, or if isotropic the likeliest.
    known_covariance
        Register and test by this covariance: a table laid out as covariance.tsv.
    match_on
        Match and test on these landmarks alone, such as 1-9.
    dimensions
        For an NTS file that does not state them.
    permutations
        The number of permutations. By default, 5000.
    """
    from commissure.analyses.shape.command import run_shape
    from commissure.analyses.shape.options import ShapeOptions
    from commissure.analyses.shape.registration import Weighting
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
    priors = prior == "printed", prior_mean, prior_mean_variance, prior_covariance, prior_weight
    if any(priors) and weighting not in ("mcmc", "hybrid"):
        raise InputError("--prior and the options that start so need --weighting mcmc or hybrid.")
    if prior == "printed" and prior_weight:
        raise InputError("The printed prior has a weight of its own. Leave out either it or --prior-weight.")
    chain = iterations, prior, prior_weight, prior_mean_variance
    weights = Weighting(weighting, form, rotation_variance, *chain) if weighting else None
    options = ShapeOptions(
        scheme,
        not no_sliding,
        keep_size,
        reflect,
        dimensions,
        weights,
        known_covariance,
        _positions(match_on),
        resample,
        _regions(region or []),
        _pairs(pairs),
        prior_mean,
        prior_covariance,
    )
    for line in run_shape(landmarks, output, options, settings):
        print(line)
    print(f"Report: {output / outputs.REPORT}")
    return 0


def _regions(texts: list[str]) -> dict[str, tuple[int, ...]]:
    regions = {}
    for text in texts:
        name, _, points = (part.strip() for part in text.rpartition("="))
        if (name or points) in regions:
            raise InputError(f"Two regions are named '{name or points}'. Rename one.")
        regions[name or points] = _positions(points)
    return regions


def _pairs(text: str | None) -> tuple[tuple[int, int], ...] | None:
    """Positions from 0, for 1:2,3:4 or 1-5:10-6. None stands for 'labels'."""
    if text == "labels":
        return None
    pairs: list[tuple[int, int]] = []
    for part in text.split(",") if text else []:
        sides = [_positions(side) for side in part.split(":")]
        if len(sides) != 2 or not sides[0] or len(sides[0]) != len(sides[1]):
            raise InputError(f"'{part}' is not a pair of landmarks. Write pairs as in 1:2,3:4 or 5-9:14-10.")
        pairs += zip(*sides, strict=True)
    return tuple(pairs)


def _positions(text: str | None) -> tuple[int, ...]:
    """Positions from 0, for a list such as 1,5-9,20-12 that counts from 1."""
    positions: list[int] = []
    for part in text.split(",") if text else []:
        if not (match := re.fullmatch(r"\s*(\d{1,6})(?:-(\d{1,6}))?\s*", part)):
            raise InputError(f"'{text}' is not a list of landmarks. Write their numbers as in 1,5-9.")
        first, last = int(match[1]) - 1, int(match[2] or match[1]) - 1
        positions += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return tuple(positions)
