"""Whether the head's pose, or shading, moves the measures of asymmetry.

    python benchmarks/asymmetry_pose.py DATA [HEADS]

Each IXI head is resampled at a roll and a yaw of ±8°, and shaded by ±15% from side to side.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from commissure.anat import (
    extract_brain,
    fit_midplane,
    register,
    slice_volumes,
    torque_measures,
    torque_score,
)
from commissure.geometry import Volume
from commissure.geometry.frames import frame, lattice, move, rotation
from commissure.io import load_template, read_volume

TURN_DEG, SHADING, HALF_WIDTH_MM = 8, 0.15, 70
SHOWN = ["vertical_skew_deg", "horizontal_skew_deg", "volume_asymmetry_percent", "torque"]
TEMPLATE, MODEL = load_template()


def measure(scan: Volume) -> pd.Series:
    brain = extract_brain(scan, TEMPLATE)
    pose = register(brain, MODEL).pose
    found = torque_measures(brain.fraction, pose, fit_midplane(brain, pose))
    return pd.Series(found | {"torque": torque_score(slice_volumes(brain.fraction, pose).eta)})[SHOWN]


def changed(scan: Volume, kind: str, sign: int) -> Volume:
    centre = move(scan.affine, ndimage.center_of_mass(scan.data))
    if kind == "shading":
        x = move(scan.affine, lattice(*map(np.arange, scan.data.shape)))[..., 0] - centre[0]
        return scan.with_data((scan.data * np.exp(sign * SHADING * x / HALF_WIDTH_MM)).astype(np.float32))
    turn = rotation(0, sign * TURN_DEG * (kind == "roll"), sign * TURN_DEG * (kind == "yaw"))
    affine = scan.affine @ frame(origin=(-10, -10, -10))
    pull = np.linalg.inv(frame(turn, centre - turn @ centre) @ affine) @ affine
    return Volume(ndimage.affine_transform(np.pad(scan.data, 10), pull, order=3).clip(0), affine)


def main(data: str, heads: str = "8") -> None:
    scans = [read_volume(path) for path in sorted(Path(data).glob("ixi/sub-*/anat/*.nii.gz"))[: int(heads)]]
    for kind, span in ("roll", 2 * TURN_DEG), ("yaw", 2 * TURN_DEG), ("shading", 2):
        changes = [
            (measure(changed(scan, kind, 1)) - measure(changed(scan, kind, -1))) / span for scan in scans
        ]
        print(f"For each degree of {kind}:" if span > 2 else f"For shading of {SHADING:.0%}:")
        print(pd.DataFrame(changes).agg(["mean", "sem"]).to_string(float_format="{:.5f}".format), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
