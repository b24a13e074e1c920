"""The commissure model's file: NumPy arrays under a format version, with nothing pickled."""

import zipfile
from dataclasses import asdict

import numpy as np

from commissure.anat.commissures import POINTS, CommissureModel
from commissure.errors import InputError
from commissure.io.atomic import PathLike, replacing

FORMAT_VERSION = 1


def write_commissure_model(model: CommissureModel, path: PathLike) -> None:
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, commissure_model_version=FORMAT_VERSION, **asdict(model))


def read_commissure_model(path: PathLike) -> CommissureModel:
    refusal = InputError(f"{path} is not a commissure model. Make one with `commissure train`.")
    try:
        with np.load(path) as stored:
            version = int(stored["commissure_model_version"])
            if version <= FORMAT_VERSION:
                mean, variance = stored["mean"].astype(float), stored["variance"].astype(float)
                model = CommissureModel(mean, variance, float(stored["spacing_mm"]), int(stored["scans"]))
    except FileNotFoundError:
        raise InputError(f"The commissure model {path} does not exist. Check registration.model.") from None
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
        raise refusal from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was trained by a later Commissure. Upgrade, or train it again.")
    if not (
        mean.shape == variance.shape == (2, *POINTS.shape[:3])
        and np.isfinite(mean).all()
        and (variance > 0).all()
    ):
        raise refusal
    return model
