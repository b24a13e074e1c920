"""What all sections of the settings share."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict


class Section(BaseModel):
    """A group of settings. The docstring under each field is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )


def _split_commas(value: Any) -> Any:
    if isinstance(value, str | int):
        return [part.strip() for part in str(value).split(",") if part.strip()]
    return [] if value is None else value


Commas = BeforeValidator(_split_commas)
"""Lets a list be typed as "a,b"."""

Names = Annotated[list[str], Commas]
FilePath = Annotated[Path, AfterValidator(lambda path: path.expanduser().resolve())]
"""Made absolute at once, because jobs run in the output folder."""

AtlasPath = Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())]
"""Its links are not followed: the table of names lies beside a DataLad link, not beside its content."""
