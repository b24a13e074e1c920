"""What planning and `commissure check` ask about T1 scans."""

from importlib.util import find_spec

from commissure.errors import InputError
from commissure.io.dataset.companions import find_companions
from commissure.io.dataset.items import Item
from commissure.pipeline.catalogue import OwnFiles
from commissure.settings.study import Settings


def select(items: list[Item], settings: Settings) -> list[Item]:
    """All listed T1 scans. Refuses settings under which none could be processed."""
    if settings.mask.method == "deepbet" and not find_spec("deepbet"):
        raise InputError(
            "mask.method=deepbet needs the extra of that name. In the checkout: pip install '.[deepbet]'"
        )
    if settings.registration.model:
        from commissure.io.images.commissure_models import read_commissure_model

        read_commissure_model(settings.registration.model)
    return items


def own_files(items: list[Item], settings: Settings) -> tuple[list[Item], OwnFiles]:
    """The items, failed where the user's masks or corrections for them are wrong; and those files."""
    scans = [item for item in items if item.kind == "T1w"]
    found = find_companions(scans, masks=settings.mask.folder, corrections=settings.corrections)
    spoilt = {scan for scan in scans if scan.status == "ok" and scan.stem in found.problems}
    items = [item.failed(found.problems[item.stem]) if item in spoilt else item for item in items]
    return items, dict(found.by_stem)


def check(item: Item, settings: Settings) -> list[str]:
    """Remarks on a scan, from its header alone. Raises what its jobs would raise."""
    import numpy as np

    from commissure.anat.quality import grid_doubts
    from commissure.io.images.scans import read_scan_grid

    grid = read_scan_grid(item.path, **settings.input.model_dump())
    return grid_doubts(np.linalg.norm(grid.affine[:3, :3], axis=0))
