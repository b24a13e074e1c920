"""A registration's files."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commissure.anat.pose import PARAMETERS, Pose
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, read_json, write_json, write_text
from commissure.io.images import write_volume

_ALIGNED_GRID = frame(origin=(-96, -132, -84)), (193, 229, 193)


def write_pose(pose: Pose, path: PathLike, about: Mapping[str, Any]) -> None:
    record = {"ac": pose.ac, "pc": pose.pc, "midline": pose.midline, "world_to_acpc": pose.world_to_acpc}
    write_json(record | {"parameters": dict(zip(PARAMETERS, pose.parameters, strict=True)), **about}, path)


def read_pose(path: PathLike) -> Pose:
    record = read_json(path)
    return Pose(
        np.linalg.inv(record["world_to_acpc"]), float(np.linalg.norm(np.subtract(record["ac"], record["pc"])))
    )


def write_itk_transform(to_source: np.ndarray, path: PathLike) -> None:
    """For ITK and ANTs, which resample by mapping the target's points to the source's, in LPS."""
    flip = frame(np.array([-1.0, -1, 1]))
    lps = flip @ to_source @ flip
    numbers = " ".join(f"{value:.12g}" for value in (*lps[:3, :3].ravel(), *lps[:3, 3]))
    header = "#Insight Transform File V1.0\n#Transform 0\nTransform: AffineTransform_double_3_3\n"
    write_text(f"{header}Parameters: {numbers}\nFixedParameters: 0 0 0\n", path)


def write_aligned(scan: Volume, pose: Pose, path: PathLike) -> None:
    """The scan's own intensities in AC-PC space at 1 mm, interpolated linearly and stored in 13 bits."""
    aligned = Sampler(scan).grid(*_ALIGNED_GRID, pose.acpc_to_world)
    slope = np.float32(max(aligned.data.max(), -aligned.data.min()) / 8191 or 1)
    write_volume(aligned.with_data(np.rint(aligned.data / slope).astype(np.int16)), path, slope=float(slope))
