"""Settings of the group's models."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from commissure.settings.base import FilePath, Names, Section

BUILT_IN_MESH = "fsaverage5"

Label = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")]
"""A name that becomes part of a file's."""
Pattern = Annotated[str, AfterValidator(lambda text: str(Path(text).expanduser().absolute()))]


MODEL_KEYS = "group.formula", "group.models", "group.alpha", "group.errors"
MAP_KEYS = (
    *MODEL_KEYS,
    "group.permutations",
    "group.correction",
    "group.cluster_p",
    "group.criterion",
    "seed",
    "atlas",
)
"""The settings that a rule needs for models of columns, and of maps."""


class Model(Section):
    """A linear model and what to test in it. A formula alone may stand for it."""

    formula: str
    """The explanatory terms, such as `group * age + sex`."""
    contrasts: dict[Label, str] = {}
    """What to test, by name: a term, `group[a] - group[b]`, or `mean`. By default, each term."""
    reduced: str | None = None
    """A smaller formula, against which the whole one gets an F test."""
    alternative: Literal["two-sided", "greater", "less"] = "two-sided"
    """The side of the t tests."""

    @model_validator(mode="before")
    @classmethod
    def _from_formula(cls, given: Any) -> Any:
        return {"formula": given} if isinstance(given, str | int) else given


class Measure(Section):
    """Responses of your own: columns of a table, or a volume or surface map for each person."""

    files: Pattern
    """A table, or a pattern with `{participant_id}`, `*` or `{hemi}` in it, or one file of everyone's maps."""
    columns: Names = []
    """A table's responses. By default, each numeric column that no formula names."""
    multivariate: bool = False
    """Also test a table's columns jointly."""
    mesh: Annotated[Literal["fsaverage5"] | Pattern, Field(union_mode="left_to_right")] | None = None
    """The surface that the maps lie on: a GIFTI or FreeSurfer file, or `fsaverage5`."""
    mask: Pattern | None = None
    """Where to test. By default, wherever nobody's map is zero or missing."""
    smoothing: float = Field(0, ge=0, le=100)
    """The FWHM in mm by which the maps are smoothed first."""


class GroupSettings(Section):
    """The group's models."""

    formula: str | None = None
    """The model, such as `group + age + sex`. By default, those of these three that the table has."""
    errors: Literal["unequal", "equal"] = "unequal"
    """Whether the errors may differ in variance. `equal` is the textbook model."""
    table: FilePath | None = None
    """The table of covariates. By default, `participants.tsv` (or `.csv`, `.xlsx`) in the input folder."""
    models: dict[Label, Model] = {}
    """Further models by name, each a formula or `{formula, contrasts, reduced, alternative}`."""
    measures: dict[Label, Measure] = {}
    """Your own responses by name, each `{files, columns, multivariate, mesh, mask, smoothing}`."""
    permutations: int = Field(5000, ge=19, le=10_000_000)
    """The number of permutations behind each family-wise p."""
    correction: Literal["fwe", "cluster", "tfce", "rft", "fdr"] = "fwe"
    """Which corrected p decides the thresholded maps, peaks and pictures. All are written, `tfce` if chosen."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """The corrected p at which an effect counts as found, and maps are thresholded."""
    cluster_p: float = Field(0.001, ge=1e-9, le=0.1)
    """The uncorrected p at which clusters form."""
    criterion: Literal["roy", "hotelling_lawley", "wilks", "pillai"] = "roy"
    """The multivariate statistic for maps of vectors."""

    @model_validator(mode="after")
    def _random_fields_need_roy(self) -> "GroupSettings":
        if self.correction == "rft" and self.criterion != "roy":
            raise ValueError("random field theory (group.correction=rft) needs group.criterion=roy")
        return self
