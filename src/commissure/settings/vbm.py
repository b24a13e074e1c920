"""Settings: voxel-based morphometry."""

from commissure.settings.base import Section


class VbmSettings(Section):
    """Voxel-based morphometry."""
