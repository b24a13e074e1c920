"""What planning and `commissure check` ask about T1 scans."""

from importlib.util import find_spec

from commissure.errors import InputError
from commissure.io.dataset.companions import find_companions
from commissure.io.dataset.items import Item
from commissure.io.dataset.versions import ordinary_scans
from commissure.pipeline.catalogue import OwnFiles
from commissure.pipeline.selection import accepted
from commissure.pipeline.study import PerJob, Study
from commissure.settings.study import Settings


def select(items: list[Item], settings: Settings) -> list[Item]:
    """All listed T1 scans, those ruled out with their reason. Refuses settings under which none could be processed."""
    if settings.mask.method == "deepbet" and not find_spec("deepbet"):
        raise InputError(
            "mask.method=deepbet needs the extra of that name. In the checkout: pip install '.[deepbet]'"
        )
    if settings.registration.model:
        from commissure.io.images.commissure_models import read_commissure_model

        read_commissure_model(settings.registration.model)
    return ordinary_scans(
        items, with_agent=any(pair.casefold().startswith("ce-") for pair in settings.select.t1)
    )


def scan_source(study: Study) -> PerJob:
    """For `input.t1w`: the scan, or the receipt of its conversion from DICOM."""
    return study.each(
        "T1w", lambda item: study.receipt("convert_dicom", item.stem) if item.series else item.path
    )


def own_files(items: list[Item], settings: Settings) -> tuple[list[Item], OwnFiles]:
    """The items, failed where the user's masks or corrections for them are wrong; and those files."""
    scans = [item for item in items if item.kind == "T1w"]
    found = find_companions(scans, masks=settings.mask.folder, corrections=settings.corrections)
    spoilt = {scan for scan in scans if scan.status == "ok" and scan.stem in found.problems}
    items = [item.failed(found.problems[item.stem]) if item in spoilt else item for item in items]
    for scan in accepted(scans, settings.accept):
        found.by_stem[scan.stem]["accepted"] = {}
    return items, dict(found.by_stem)


def check(item: Item, settings: Settings) -> list[str]:
    """Remarks on a scan, from its header alone. Raises what its jobs would raise."""
    import numpy as np

    from commissure.anat.quality import grid_doubts
    from commissure.io.images.scans import read_scan_grid

    if item.series:
        return ["A T1 scan by its DICOM header; dcm2niix will convert it."]
    grid = read_scan_grid(item.path, **settings.input.model_dump())
    return grid_doubts(np.linalg.norm(grid.affine[:3, :3], axis=0))
