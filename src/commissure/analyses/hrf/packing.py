"""Series in about a byte a value, rounded far below their noise."""

from collections.abc import Mapping

import numpy as np
from isal import isal_zlib

_STEPS_A_DEVIATION = 32  # rounding then adds 1 / (12 × 32²) of the noise's variance, under a ten-thousandth
_MOST_STEPS = 32_000


def pack(name: str, series: np.ndarray) -> dict[str, np.ndarray]:
    """Arrays that hold `series`, shape (scans, voxels), which vary about zero.

    Each voxel is counted in steps of its own noise, which is read from the changes between scans so that
    drift does not coarsen it. The counts' high bytes are nearly all zero, and they alone are compressed.
    """
    changes = np.diff(series, axis=0)
    noise = np.sqrt(np.einsum("ij,ij->j", changes, changes) / max(2 * len(changes), 1))
    largest = np.maximum(series.max(axis=0, initial=1e-30), -series.min(axis=0, initial=0))
    steps = np.maximum(noise / _STEPS_A_DEVIATION, largest / _MOST_STEPS).astype(np.float32)
    counts = np.rint(series / steps).astype(np.int16, order="C")
    high = isal_zlib.compress(((counts + 128) >> 8).astype(np.int8).tobytes(), 1)
    return {
        f"{name}_steps": steps,
        f"{name}_low": counts.astype(np.int8),
        f"{name}_high": np.frombuffer(high, np.uint8),
    }


def unpack(name: str, stored: Mapping[str, np.ndarray]) -> np.ndarray:
    """The series in single precision, also from the files of earlier releases, which hold them plainly."""
    if name in stored:
        return stored[name].astype(np.float32)
    low = stored[f"{name}_low"]
    high = np.frombuffer(isal_zlib.decompress(stored[f"{name}_high"].tobytes()), np.int8).reshape(low.shape)
    return (256 * high.astype(np.int16) + low) * stored[f"{name}_steps"]
