"""The fMRI results as files, and what one stage hands to the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.packing import pack, unpack
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, replacing
from commissure.io.images.grids import Grid
from commissure.io.images.volumes import write_volume
from commissure.io.tables.rows import write_columns

if TYPE_CHECKING:
    from commissure.analyses.hrf.contrasts import Tested
    from commissure.func.effects import Effect
    from commissure.func.realignment import Realigned
    from commissure.func.run import Run

Namer = Callable[..., Path]
"""A job's `reads` or `writes`, or a receipt's `path`."""

_SERIES = "series", "epoch_series"


def write_arrays(path: PathLike, **arrays: Any) -> None:
    """Uncompressed, for speed."""
    with replacing(path) as partial:
        np.savez(partial, allow_pickle=False, **arrays)


def read_arrays(path: PathLike, *wanted: str) -> list[np.ndarray]:
    with np.load(path) as stored:
        return [stored[name] for name in wanted]


def write_realigned(
    run: "Realigned", affine: np.ndarray, confounds: Mapping[str, np.ndarray], path: PathLike
) -> None:
    percent = pack("percent", 100 * (run.series / run.mean[run.mask] - 1))
    about = {
        "first_steady": run.first_steady,
        "confound_names": list(confounds),
        "confounds": list(confounds.values()),
    }
    write_arrays(path, mask=run.mask, mean=run.mean, affine=affine, **percent, **about)


def read_realigned(path: PathLike) -> tuple[np.ndarray, Volume, int, dict[str, np.ndarray]]:
    """The series, their mask, the first steady volume, and the confounds."""
    with np.load(path) as stored:
        mask = Volume(stored["mask"], stored["affine"])
        if "series" in stored:  # as format 1 has it
            series = stored["series"]
        else:
            series = (unpack("percent", stored) / 100 + 1) * stored["mean"][mask.data]
        confounds = dict(zip(stored["confound_names"].tolist(), stored["confounds"], strict=True))
        return series, mask, int(stored["first_steady"]), confounds


def read_mean(path_of: Namer) -> Volume:
    return Volume(*read_arrays(path_of(names.REALIGNED), "mean", "affine"))


def write_prepared_run(run: "Run", path: PathLike, **more: Any) -> None:
    own = {name: value for name, value in vars(run).items() if isinstance(value, np.ndarray)}
    for name in _SERIES:
        own |= pack(name, own.pop(name))
    write_arrays(path, **own, **vars(run.trials), **vars(run.epochs), **more)


def read_prepared_run(path: PathLike, *, with_epochs: bool = False) -> "Run":
    from commissure.func.design import Trials
    from commissure.func.run import Run
    from commissure.func.timing import Epochs

    with np.load(path) as stored:
        series = unpack("series", stored)
        trials = Trials(stored["onsets"], stored["durations"], stored["conditions"])
        epochs = Epochs(stored["times"], stored["observed"], bool(stored["trial_locked"]))
        run = Run(
            series,
            stored["scan_times"],
            stored["nuisance"],
            trials,
            epochs,
            series[:0],
            stored["mask"],
            stored["affine"],
        )
        return replace(run, epoch_series=unpack("epoch_series", stored)) if with_epochs else run


def effect_arrays(effects: Mapping[str, "Effect"]) -> dict[str, np.ndarray]:
    named = {
        f"{name}_{label}": values for label, one in effects.items() for name, values in vars(one).items()
    }
    return {name: values.astype(np.float32) for name, values in named.items() if values is not None}


def read_effect(path: PathLike, label: str) -> "Effect":
    from commissure.func.effects import Effect

    with np.load(path) as stored:
        return Effect(*(stored.get(f"{name}_{label}") for name in ("effect", "variance", "z", "f")))


@dataclass(frozen=True)
class MapWriter:
    """Stores values at the voxels of `run` on the input's `grid`."""

    run: "Run"
    grid: Grid
    writes: Namer

    def write(self, values: np.ndarray, name: str, fill: float = 0, /, **fields: str) -> None:
        """`values` has shape (voxels,) or (volumes, voxels), and `fill` lies around the mask."""
        image = self.run.on_grid(values if values.dtype == bool else values.astype(np.float32), fill)
        write_volume(Volume(image, self.run.affine), self.writes(name, **fields), like=self.grid)

    def write_contrasts(self, tested: Mapping[str, "Tested"], files: tuple[str, str, str]) -> None:
        """An F test's effect and variance have a volume for each of its rows."""
        for label, one in tested.items():
            found = one.found
            maps = {
                "effect": found.effect.squeeze(),
                "variance": found.variance.squeeze(),
                "z": found.z,
                "F": found.f,
            }
            for stat, values in maps.items():
                if values is not None:
                    self.write(values, files[0], contrast=label, stat=stat)
            for side, (passing, clusters) in one.sides.items():
                fields = {"contrast": label, "side": side_name(files, side)}
                write_columns(clusters, self.writes(files[2], **fields))
                if one.contrast.kind != "condition":
                    self.write(passing, files[1], **fields)


def side_name(files: tuple[str, str, str], side: str) -> str:
    return side if files == names.RUN_CONTRAST else side.capitalize()
