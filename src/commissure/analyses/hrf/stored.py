"""What one fMRI stage hands to the next: named arrays, uncompressed for speed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from commissure.io.atomic import PathLike, replacing

if TYPE_CHECKING:
    from commissure.func.run import Run


def write_arrays(path: PathLike, **arrays: Any) -> None:
    with replacing(path) as partial:
        np.savez(partial, allow_pickle=False, **arrays)


def read_arrays(path: PathLike, *names: str) -> list[np.ndarray]:
    with np.load(path) as stored:
        return [stored[name] for name in names]


def write_prepared_run(run: "Run", path: PathLike) -> None:
    own = {name: value for name, value in vars(run).items() if isinstance(value, np.ndarray)}
    write_arrays(path, **own, **vars(run.trials), **vars(run.epochs))


def read_prepared_run(path: PathLike) -> "Run":
    from commissure.func.design import Trials
    from commissure.func.run import Run
    from commissure.func.timing import Epochs

    with np.load(path) as stored:
        arrays = dict(stored)
    trials = Trials(arrays.pop("onsets"), arrays.pop("durations"), arrays.pop("conditions"))
    epochs = Epochs(arrays.pop("times"), arrays.pop("observed"), bool(arrays.pop("trial_locked")))
    return Run(trials=trials, epochs=epochs, **arrays)
