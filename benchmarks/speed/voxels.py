"""One raw 1 mm head through voxelwise asymmetry, beside VBM alone and both together."""

from collections.abc import Iterator
from pathlib import Path

from timing import commissure, row


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    def cost(analyses: str, last: str) -> float:
        options = (
            "--analyses",
            analyses,
            "--cores",
            1,
            *(word for one in last.split() for word in ("--until", one)),
        )
        return commissure("run", data / "landmarked", scratch / analyses, *options).cpu

    vbm, voxels = cost("vbm", "smooth_grey"), cost("voxels", "asymmetry_map")
    yield row("Raw 1 mm head to its map of asymmetry", voxels, "To its VBM map", vbm)
    yield row(
        "To both maps", cost("vbm,voxels", "smooth_grey asymmetry_map"), "Each alone, summed", vbm + voxels
    )
