"""Settings: the corpus callosum."""

from pydantic import Field

from commissure.settings.base import Section


class CallosumSettings(Section):
    """The corpus callosum."""

    points: int = Field(60, ge=20, le=200, multiple_of=2)
    """The number of corresponding points on each outline: the two tips, and semi-landmarks between them."""
    keep_doubtful: bool = False
    """Let doubtful outlines into the group, as for children or atrophy, once you have looked at them."""
