"""One raw 1 mm head through VBM, beside ANTs with its defaults, which is given Commissure's brain mask."""

from collections.abc import Iterator
from pathlib import Path

from timing import commissure, peer, row

from commissure.io import write_volume
from commissure.io.images.template import read_icbm152

ANTS = """
corrected = ants.n4_bias_field_correction(scan, mask)
ants.atropos(corrected, mask, m="[0.2,1x1x1]")  # the default is for two dimensions
ants.registration(template, corrected * mask, "SyN", outprefix=sys.argv[4])
"""


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    whole = commissure("run", data / "landmarked", scratch / "out", "--analyses", "vbm", "--cores", 1)
    write_volume(read_icbm152("t1"), template := scratch / "template.nii")
    (scan,) = data.glob("landmarked/*/anat/*_T1w.nii.gz")
    (mask,) = scratch.glob("out/*/anat/*-brain_mask.nii.gz")
    setup = "import ants; scan, mask, template = map(ants.image_read, sys.argv[1:4])"
    ants = peer(peers, setup, ANTS, scan, mask, template, scratch / "ants")
    yield row(
        "Raw 1 mm head through both passes of VBM", whole.cpu, "ANTs N4, Atropos, SyN", ants, whole.gigabytes
    )
