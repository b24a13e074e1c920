"""What planning and `commissure check` ask about T1 scans."""

from importlib.util import find_spec

import numpy as np

from commissure.errors import InputError
from commissure.io.items import Item
from commissure.settings.study import Settings


def select(items: list[Item], settings: Settings) -> list[Item]:
    """All listed T1 scans. Refuses settings under which none could be processed."""
    if settings.mask.method == "deepbet" and not find_spec("deepbet"):
        raise InputError(
            "mask.method=deepbet needs the extra of that name. In the checkout: pip install '.[deepbet]'"
        )
    if settings.registration.model:
        from commissure.io.commissure_models import read_commissure_model

        read_commissure_model(settings.registration.model)
    return items


def check(item: Item, settings: Settings) -> list[str]:
    """Remarks on a scan, from its header alone. Raises what its jobs would raise."""
    from commissure.anat.quality import grid_doubts
    from commissure.io.scans import read_scan_grid

    grid = read_scan_grid(item.path, **settings.input.model_dump())
    return grid_doubts(np.linalg.norm(grid.affine[:3, :3], axis=0))
