"""When each slice of a run was measured, from its BIDS metadata and its header."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commissure.errors import InputError
from commissure.func.timing import Acquisition
from commissure.io.images.grids import Grid

_LONGEST_REPETITION_S = 60
_SECONDS_PER_UNIT = {8: 1.0, 16: 1e-3, 24: 1e-6}


def read_acquisition(
    metadata: Mapping[str, Any],
    grid: Grid,
    name: str,
    *,
    repetition_time: float | None = None,
    slice_timed: bool = False,
) -> tuple[Acquisition, list[str]]:
    """The timing of the image `name`, on the RAS+ axes that `read_voxels` gives, and notes on it.

    `repetition_time` overrides both the sidecar and the header. `slice_timed` says that slice
    timing has been corrected, which a sidecar's SliceTimingCorrected says too.
    """
    notes: list[str] = []
    if repetition_time is None:
        repetition_time, notes = _repetition_time(metadata, grid, name)
    if slice_timed or metadata.get("SliceTimingCorrected") in (True, "true", "True"):
        start = _number(metadata, "StartTime", name)
        reference = _middle(metadata, repetition_time, name) if start is None else start
        source = "as the sidecar gives no StartTime" if start is None else "the sidecar's StartTime"
        notes.append(f"Slice timing was already corrected, to {reference:.3g} s into each volume ({source}).")
        return Acquisition(repetition_time, reference), notes

    times = _numbers(metadata, "SliceTiming", name)
    if times is None or "_space-" in name:
        reference = _middle(metadata, repetition_time, name)
        cause = (
            "There are no slice times"
            if times is None
            else "The image was resampled, so its slice times are void"
        )
        notes.append(
            f"{cause}: every slice is taken to be measured {reference:.3g} s into its volume. "
            f"A voxel's latency may be off by up to {reference:.3g} s."
        )
        return Acquisition(repetition_time, reference), notes

    axis, backwards = _slice_axis(metadata, grid, name)
    if len(times) != grid.shape[axis]:
        raise InputError(
            f"SliceTiming for {name} has {len(times)} entries, but the image has {grid.shape[axis]} slices "
            f"along {'ijk'[axis]}. Give one time for each slice, or correct SliceEncodingDirection."
        )
    if times.min() < 0 or times.max() >= repetition_time + 1e-3:
        unit = " They look like milliseconds." if 20 < times.max() / repetition_time <= 1000 else ""
        raise InputError(
            f"SliceTiming for {name} runs from {times.min():g} to {times.max():g}, outside the repetition "
            f"time of {repetition_time:g} s.{unit} Give seconds from the start of the volume."
        )
    ras_axis, direction = grid.to_ras[axis]
    times = times[::-1] if backwards != (direction < 0) else times
    # The middle slice, as in SPM.
    reference = float(np.sort(times)[(len(times) - 1) // 2])
    return Acquisition(repetition_time, reference, times, int(ras_axis)), notes


def _repetition_time(metadata: Mapping[str, Any], grid: Grid, name: str) -> tuple[float, list[str]]:
    stated, in_header = _number(metadata, "RepetitionTime", name), _header_repetition_time(grid)
    if (onsets := _numbers(metadata, "VolumeTiming", name)) is not None:
        stated, in_header = _even_spacing(onsets, stated, grid, name), None
    if stated is None:
        if in_header is not None and in_header > _LONGEST_REPETITION_S:
            raise InputError(
                f"No sidecar of {name} gives RepetitionTime, and its header gives {in_header:g} as seconds, "
                "which looks like milliseconds. "
                f"If so, add {in_header / 1000:g} to a sidecar, or set hrf.repetition_time to it."
            )
        if in_header is None:
            raise InputError(
                f"No sidecar of {name} gives RepetitionTime, nor does its header. Add it in seconds, or set "
                "hrf.repetition_time."
            )
        return in_header, [f"No sidecar gives RepetitionTime, so the header's {in_header:g} s was used."]
    if not 0 < stated <= _LONGEST_REPETITION_S:
        raise InputError(f"RepetitionTime for {name} is {stated:g}. Give it in seconds, not milliseconds.")
    # Some converters write milliseconds and call them seconds, or the reverse.
    if (
        in_header
        and not np.isclose(in_header * np.array([1, 1e-3, 1e3]), stated, rtol=1e-3, atol=0.0051).any()
    ):
        raise InputError(
            f"The repetition time of {name} is {in_header:g} s in its header but {stated:g} s in its "
            "sidecar. "
            "Correct the wrong one, or set hrf.repetition_time."
        )
    return stated, []


def _header_repetition_time(grid: Grid) -> float | None:
    """In seconds; None for zero, and for the 1 without a unit that many programs leave there."""
    header = grid.image.header
    if "xyzt_units" not in header:
        return None
    value, unit = round(float(header["pixdim"][4]), 6), _SECONDS_PER_UNIT.get(int(header["xyzt_units"]) & 56)
    return None if not value > 0 or (value == 1 and unit is None) else value * (unit or 1)


def _even_spacing(onsets: np.ndarray, stated: float | None, grid: Grid, name: str) -> float:
    if len(onsets) != grid.shape[3]:
        raise InputError(
            f"VolumeTiming for {name} has {len(onsets)} entries for {grid.shape[3]} volumes. Give one "
            "for each."
        )
    step = float(onsets[-1] - onsets[0]) / (len(onsets) - 1)
    if np.abs(onsets - onsets[0] - step * np.arange(len(onsets))).max() > 0.02 * step:
        raise InputError(
            f"VolumeTiming spaces the volumes of {name} unevenly (clustered acquisition). Fourier shifts and "
            "the noise model need even spacing, so this run cannot be analysed; leave it out with exclude."
        )
    if stated is not None and not np.isclose(stated, step, rtol=1e-3):
        raise InputError(f"RepetitionTime and VolumeTiming for {name} disagree. Keep one of them.")
    return step


def _middle(metadata: Mapping[str, Any], repetition_time: float, name: str) -> float:
    """The middle of the time in which slices are measured, which in sparse imaging is less than a TR."""
    if (times := _numbers(metadata, "SliceTiming", name)) is not None and 0 < times.max() < repetition_time:
        return float(times.min() + times.max()) / 2
    span = repetition_time - (_number(metadata, "DelayTime", name) or 0)
    # Beside RepetitionTime, converters use AcquisitionDuration for the length of the whole run.
    for key in "FrameAcquisitionDuration", "AcquisitionDuration":
        span = min(span, _number(metadata, key, name) or span)
    if not 0 < span <= repetition_time:
        raise InputError(f"DelayTime for {name} does not fit within the repetition time. Give it in seconds.")
    return span / 2


def _slice_axis(metadata: Mapping[str, Any], grid: Grid, name: str) -> tuple[int, bool]:
    """The stored axis of the slices, and whether SliceTiming starts at its far end."""
    direction = metadata.get("SliceEncodingDirection")
    if direction is None:
        header = grid.image.header
        axis = header.get_dim_info()[2] if hasattr(header, "get_dim_info") else None
        return 2 if axis is None else int(axis), False
    if direction not in ("i", "j", "k", "i-", "j-", "k-"):
        raise InputError(f"SliceEncodingDirection for {name} is '{direction}'. Give i, j, k, i-, j- or k-.")
    return "ijk".index(direction[0]), direction.endswith("-")


def _numbers(metadata: Mapping[str, Any], key: str, name: str) -> np.ndarray | None:
    if metadata.get(key) in (None, [], "", "n/a"):
        return None
    try:
        values = np.array(metadata[key], float).ravel()
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not values.size or not np.isfinite(values).all():
        raise InputError(f"{key} for {name} is {str(metadata[key])[:60]}. Give plain numbers, in seconds.")
    return values


def _number(metadata: Mapping[str, Any], key: str, name: str) -> float | None:
    values = _numbers(metadata, key, name)
    if values is not None and len(values) > 1:
        raise InputError(f"{key} for {name} is a list. Give one number, in seconds.")
    return None if values is None else float(values[0])
