"""The file that holds a scan's AC, PC and midline point."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commissure.anat.pose import PARAMETERS, Pose
from commissure.io.atomic import PathLike, read_json, write_json


def write_pose(pose: Pose, path: PathLike, about: Mapping[str, Any]) -> None:
    record = {"ac": pose.ac, "pc": pose.pc, "midline": pose.midline, "world_to_acpc": pose.world_to_acpc}
    write_json(record | {"parameters": dict(zip(PARAMETERS, pose.parameters, strict=True)), **about}, path)


def read_pose(path: PathLike) -> Pose:
    record = read_json(path)
    return Pose(
        np.linalg.inv(record["world_to_acpc"]), float(np.linalg.norm(np.subtract(record["ac"], record["pc"])))
    )
