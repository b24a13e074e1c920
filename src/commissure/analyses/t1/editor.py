"""The page on which a doubtful scan's AC, PC and midline point are moved by hand."""

import base64
import gzip
from pathlib import Path

import numpy as np

from commissure.anat.extraction import Brain
from commissure.anat.pose import Pose
from commissure.report.pages import render
from commissure.report.sections import Block, embedded

_FINEST_MM = 0.5  # finer voxels are thinned, to keep the page to a few megabytes
_BRIGHTEST = 1.3  # times white matter's intensity
_GREYS = 64


def landmark_editor(stem: str, brain: Brain, pose: Pose, path: Path) -> Block:
    scan = brain.corrected
    steps = (_FINEST_MM / np.linalg.norm(scan.affine[:3, :3], axis=0)).astype(int) + 1
    voxels = scan.data[:: steps[0], :: steps[1], :: steps[2]]
    greys = (np.clip(voxels / _BRIGHTEST, 0, 1) * (_GREYS - 1)).round().astype(np.uint8)
    about = {
        "shape": greys.shape,
        "greys": _GREYS,
        "toVoxels": np.linalg.inv(scan.affine @ np.diag([*steps, 1]))[:3].tolist(),
        "points": {"AC": pose.ac.tolist(), "PC": pose.pc.tolist(), "midline": pose.midline.tolist()},
        "voxels": base64.b64encode(gzip.compress(greys.tobytes(), 1, mtime=0)).decode(),
    }
    render("landmarks.html", path, f"The landmarks of {stem}", [], scan=about, file=f"{stem}_landmarks.tsv")
    return embedded(path, "Move AC, PC and the midline point")
