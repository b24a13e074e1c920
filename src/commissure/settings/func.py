"""Settings: the fMRI branch."""

from commissure.settings.base import Section


class HrfSettings(Section):
    """The fMRI branch."""
