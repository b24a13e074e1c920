"""`commissure glm`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from commissure.cli.options import Assignments, Config, gather_settings
from commissure.errors import InputError
from commissure.pipeline import outputs
from commissure.settings.loading import validate


def glm(
    responses: str,
    output: Path,
    /,
    *,
    covariates: Path | None = None,
    formula: str | None = None,
    contrast: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    reduced: str | None = None,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    columns: str | None = None,
    multivariate: bool = False,
    mesh: str | None = None,
    mask: str | None = None,
    smoothing: float = 0,
    correction: Literal["fwe", "cluster", "tfce", "rft", "fdr"] | None = None,
    permutations: int | None = None,
    config: Config = None,
    assignments: Assignments = None,
) -> int:
    """Fit linear models to tables, volumes or surface data.

    Parameters
    ----------
    responses
        A table, a folder of maps, a 4D file, or a quoted pattern such as 'fs/{participant_id}/surf/{hemi}.thickness'.
    output
        The folder for the results and report.html.
    covariates
        A table with a row for each person, visit, or volume of the 4D file. By default, the table of responses itself.
    formula
        The model, such as 'group * session + (1 | family)'. By default, those of group, age and sex that the table has.
    contrast
        What to test, as NAME=EXPRESSION or a bare term. Repeatable. By default, each term.
    reduced
        A smaller formula, against which the whole one gets an F test.
    alternative
        The side of the t tests.
    columns
        The table's responses, as a,b,c. By default, each numeric column that no formula names.
    multivariate
        Also test the table's columns jointly.
    mesh
        For surface data: a GIFTI or FreeSurfer surface, with {hemi} for both sides, or fsaverage5.
    mask
        Where to test. By default, wherever nobody's map is zero or missing.
    smoothing
        The FWHM in mm by which to smooth the maps first.
    correction
        Which corrected p decides the thresholded maps, peaks and pictures. By default, fwe.
    permutations
        The number of permutations. By default, 5000.
    """
    from commissure.analyses.models.command import run_glm

    flags = {"formula": formula, "table": covariates, "correction": correction, "permutations": permutations}
    settings = gather_settings(config, assignments, **{f"group.{key}": value for key, value in flags.items()})
    measure: dict[str, object] = {"files": responses, "columns": columns, "multivariate": multivariate}
    measure |= {"mesh": mesh, "mask": mask, "smoothing": smoothing}
    tests = {"contrasts": _named(contrast or []), "reduced": reduced, "alternative": alternative}
    given = validate(
        {"group": {"measures": {"it": measure}, "models": {"it": {"formula": ""} | tests}}}
    ).group
    for line in run_glm(given.measures["it"], given.models["it"], settings, output):
        print(line)
    print(f"Report: {output / outputs.REPORT}")
    return 0


def _named(contrasts: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for number, contrast in enumerate(contrasts, 1):
        name, equals, expression = (part.strip() for part in contrast.partition("="))
        if not equals or "[" in name:
            expression = contrast.strip()
            name = expression if expression.isascii() and expression.isalnum() else f"contrast{number}"
        if named.setdefault(name, expression) != expression:
            raise InputError(f"Two contrasts are named '{name}'. Rename one.")
    return named
