"""Settings of the group's models."""

from pydantic import Field

from commissure.settings.base import FilePath, Section


class GroupSettings(Section):
    """The group's models."""

    formula: str | None = None
    """The model, such as `group + age + sex`. By default, those of these three that the table has."""
    table: FilePath | None = None
    """The table of covariates. By default, `participants.tsv` (or `.csv`, `.xlsx`) in the input folder."""
    permutations: int = Field(5000, ge=19, le=10_000_000)
    """The number of permutations behind each family-wise p."""
