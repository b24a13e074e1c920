"""The study's covariates, as the plan and the group stages see them."""

from commissure.settings.study import Settings


def vet_covariates(settings: Settings, subjects: list[str]) -> str | None:
    """The covariates' file, if there is one."""
    assert settings.input_dir
    table = settings.group.table or settings.input_dir / "participants.tsv"
    return str(table) if table.exists() else None
