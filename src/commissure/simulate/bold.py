"""Simulated fMRI runs with known motion, response, active voxels and trial amplitudes.

The default head is an analytic function, so motion needs no interpolation, and it shares no code
with the analysis that it tests.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, special
from scipy.spatial.transform import Rotation

from commissure.geometry.frames import frame, grid_points
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, write_json
from commissure.io.images.volumes import write_volume
from commissure.io.tables.rows import write_columns

_SEMI_AXES_MM = np.array([58.0, 68.0, 46.0])
_FIELD_OF_VIEW_MM = np.array([140.0, 160.0, 112.0])
# A large patch in the left hemisphere and a small one in the right: centre and radius in mm.
_PATCHES = ((np.array([-30.0, -12.0, 16.0]), 20.0), (np.array([32.0, 22.0, 4.0]), 13.0))


@dataclass(frozen=True)
class Paradigm:
    """Onsets in seconds, their conditions, and the run that holds them."""

    onsets: np.ndarray
    conditions: np.ndarray
    duration: float = 0.0
    repetition_time: float = 2.0
    scans: int = 150


@dataclass(frozen=True)
class Phantom:
    """What is scanned: the `intensity` at points in mm, and the centre and radius of each responding patch."""

    intensity: Callable[[np.ndarray], np.ndarray]
    patches: Sequence[tuple[np.ndarray, float]]
    field_of_view_mm: np.ndarray


@dataclass(frozen=True)
class SimulatedRun:
    """`volumes` has shape (scans, i, j, k), and `slice_times` runs along k.

    `peak` is each voxel's response in percent, for a trial whose entry in `gains` is one.
    `motion` has the six parameters of each volume, in mm and radians about the grid's centre.
    """

    volumes: np.ndarray
    affine: np.ndarray
    slice_times: np.ndarray
    paradigm: Paradigm
    brain: np.ndarray
    peak: np.ndarray
    gains: np.ndarray
    motion: np.ndarray


def slow_paradigm() -> Paradigm:
    """The design of Brignell (2007): ten trials 28.25 s apart, with one and five presses in turn."""
    return Paradigm(10 + 28.25 * np.arange(10), np.array(["one", "five"] * 5))


def rapid_paradigm(seed: int = 0, scans: int = 200) -> Paradigm:
    """Events of two conditions in random order, at least 3 s and on average 6 s apart."""
    random = np.random.default_rng(seed)
    onsets = 3 + np.cumsum(3 + random.exponential(3, scans))
    onsets = onsets[onsets < 2 * scans - 20].round(2)
    return Paradigm(onsets, random.permutation(np.resize(["one", "five"], len(onsets))), scans=scans)


def true_response(times: np.ndarray, *, delay: float = 0.0, duration: float = 0.0) -> np.ndarray:
    """SPM's response to one trial at `times` since its onset, `delay` seconds late, with a peak of one."""

    def curve(time: np.ndarray) -> np.ndarray:
        def integral(until: np.ndarray) -> np.ndarray:
            until = np.maximum(until, 0)
            return special.gammainc(6, until) - special.gammainc(16, until) / 6

        return integral(time) - integral(time - max(duration, 0.01))

    return curve(times - delay) / curve(np.arange(0, 30, 0.02)).max()


def simulate_run(
    paradigm: Paradigm,
    *,
    seed: int = 0,
    amplitude: float = 2.0,
    delay: float | np.ndarray = 0.0,
    gains: np.ndarray | None = None,
    noise: float = 1.0,
    movement: float = 0.0,
    voxel_mm: float = 4.0,
    phantom: Phantom | None = None,
) -> SimulatedRun:
    """A run with interleaved slices, drift, and noise that is uneven and correlated in time and space.

    `amplitude` is the strongest response and `noise` the typical deviation, both in percent. `gains`
    scale each trial, and `delay`, in seconds, may differ by trial. The head wanders by about
    `movement` mm and degrees. By default it is a folded ellipsoid.
    """
    random = np.random.default_rng(seed)
    phantom = phantom or Phantom(_head, _PATCHES, _FIELD_OF_VIEW_MM)
    shape = np.round(phantom.field_of_view_mm / voxel_mm).astype(int)
    affine = frame(voxel_mm, -voxel_mm * (shape - 1) / 2)
    points = grid_points(affine, shape).astype(np.float32)
    order = np.argsort([*range(0, shape[2], 2), *range(1, shape[2], 2)])
    slice_times = order * paradigm.repetition_time / shape[2]
    gains = np.ones(len(paradigm.onsets)) if gains is None else gains
    times = np.arange(paradigm.scans)[:, None] * paradigm.repetition_time + slice_times
    since = times[:, :, None] - paradigm.onsets - delay
    signal = true_response(since, duration=paradigm.duration) @ gains

    motion = np.cumsum(random.normal(size=(paradigm.scans, 6)), axis=0) / np.sqrt(paradigm.scans)
    motion = movement * (motion - motion[0]) * np.repeat([1, np.pi / 180], 3)
    percent = noise * _noise(paradigm.scans, points, random)
    volumes = np.empty(percent.shape, np.float32)
    still, peak = phantom.intensity(points), amplitude * _patches(points, phantom)
    for scan, pose in enumerate(motion):
        head, response = still, peak
        if movement:
            tissue = ((points - pose[:3]) @ Rotation.from_euler("xyz", pose[3:]).as_matrix()).astype(
                np.float32
            )
            head, response = phantom.intensity(tissue), amplitude * _patches(tissue, phantom)
        volumes[scan] = head * (1 + response * signal[scan] / 100) + (head + 100) / 110 * percent[scan]
    brain = np.linalg.norm(points / _SEMI_AXES_MM, axis=-1) < 1
    return SimulatedRun(volumes, affine, slice_times, paradigm, brain, peak, gains, motion)


def write_run(run: SimulatedRun, folder: PathLike, stem: str) -> None:
    """Write the image, sidecar and events into a BIDS `func` folder, under a stem like sub-01_task-press."""
    paradigm, start = run.paradigm, Path(folder) / stem
    image = Volume(np.moveaxis(np.abs(run.volumes), 0, -1).round().astype(np.int16), run.affine)
    write_volume(image, f"{start}_bold.nii.gz", repetition_time=paradigm.repetition_time)
    timing = {"RepetitionTime": paradigm.repetition_time, "SliceTiming": run.slice_times.round(4)}
    write_json({"TaskName": stem.partition("task-")[2].partition("_")[0]} | timing, f"{start}_bold.json")
    durations = np.full(len(paradigm.onsets), paradigm.duration)
    events = {"onset": paradigm.onsets, "duration": durations, "trial_type": paradigm.conditions}
    write_columns(events, f"{start}_events.tsv")


def write_demo_run(
    dataset: PathLike,
    subject: str,
    *,
    seed: int,
    delay: float = 0.0,
    gap: float = 0.4,
    phantom: Phantom | None = None,
) -> float:
    """Give `subject`, such as sub-01, a run of `slow_paradigm` whose response is `delay` seconds late.

    Five presses give `gap` times the mean response more than one, and both fade by 3% of it with each trial.
    Gives their difference at a patch's centre, in percent.
    """
    paradigm, random = slow_paradigm(), np.random.default_rng(seed)
    gains = np.where(paradigm.conditions == "five", 1 + gap / 2, 1 - gap / 2) - 0.03 * (np.arange(10) - 4.5)
    run = simulate_run(
        paradigm,
        seed=seed,
        amplitude=random.normal(3, 0.2),
        delay=delay + random.normal(0, 0.2),
        gains=gains + random.normal(0, 0.04, 10),
        movement=0.4,
        voxel_mm=5.0,
        phantom=phantom,
    )
    write_run(run, Path(dataset, subject, "func"), f"{subject}_task-press")
    five = paradigm.conditions == "five"
    return float(run.peak.max() * (run.gains[five].mean() - run.gains[~five].mean()))


def _head(points: np.ndarray) -> np.ndarray:
    x, y, z = np.moveaxis(points, -1, 0)
    radius = np.linalg.norm(points / _SEMI_AXES_MM.astype(np.float32), axis=-1)
    folds = np.sin(x / 4.5 + y / 9) * np.sin(y / 5 + z / 8 + 1) + np.sin(z / 4 - x / 7 + 2) * np.cos(y / 11)
    return (1000 + 110 * folds) * special.expit((1 - radius) * 22)


def _patches(points: np.ndarray, phantom: Phantom) -> np.ndarray:
    """One at each patch's centre, half at its rim and zero beyond."""
    distance = np.min(
        [np.linalg.norm(points - centre, axis=-1) / radius for centre, radius in phantom.patches], axis=0
    )
    return np.where(distance < 1, 1 - distance**2 / 2, 0)


def _noise(scans: int, points: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Thermal noise, a slow process that neighbours share and that grows from back to front, and drift."""
    shape = points.shape[:3]
    shared = ndimage.gaussian_filter(
        random.standard_normal((scans, *shape), np.float32), (0, 1, 1, 1), mode="wrap"
    )
    shared /= shared.std()
    for scan in range(1, scans):
        shared[scan] = 0.6 * shared[scan - 1] + 0.8 * shared[scan]
    shared *= 0.4 + 0.25 * points[..., 1] / _SEMI_AXES_MM[1]
    shared += 0.9 * random.standard_normal(shared.shape, np.float32)
    shared *= np.exp(0.35 * np.sin(points[..., 0] / 13) + 0.35 * np.cos(points[..., 2] / 9))
    shared += np.linspace(-1, 1, scans, dtype=np.float32)[:, None, None, None] * random.normal(0, 0.5, shape)
    return shared
