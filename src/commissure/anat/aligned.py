"""A scan in AC-PC space."""

import numpy as np

from commissure.anat.intensities import noise_of, without_spikes
from commissure.anat.pose import Pose
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_GRID = frame(origin=(-96, -132, -84)), (193, 229, 193)  # MNI's box at 1 mm, in AC-PC space
_FEWEST_LEVELS, _MOST_LEVELS = 100, 2**13 - 1  # of the aligned scan's intensities


def aligned_scan(scan: Volume, pose: Pose) -> tuple[Volume, float]:
    """The scan's own intensities in AC-PC space at 1 mm, less any spikes, and interpolated linearly.

    Gives them as whole numbers, and the step that they count. It is half the scan's noise, which adds 1% to
    that. Finer steps would treble the file.
    """
    mended = scan.with_data(without_spikes(scan.data))
    aligned = Sampler(mended).grid(*_GRID, pose.acpc_to_world, order="F")
    values, low = aligned.data, aligned.data.min()
    top = max(values.max(), -low)
    step = np.float32(np.clip(noise_of(mended.data) / 2, top / _MOST_LEVELS, top / _FEWEST_LEVELS) or 1)
    np.rint(np.divide(values, step, out=values), out=values)
    stored = np.uint8 if low >= 0 and top / step < np.iinfo(np.uint8).max else np.int16
    return aligned.with_data(values.astype(stored)), float(step)
