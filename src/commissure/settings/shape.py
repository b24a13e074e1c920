"""Settings: the corpus callosum."""

from commissure.settings.base import Section


class CallosumSettings(Section):
    """The corpus callosum."""
