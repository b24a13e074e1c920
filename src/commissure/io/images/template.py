"""Nilearn's symmetric ICBM152 2009a template, and the prepared copy that jobs read."""

from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from commissure.anat.commissures import CommissureModel, template_model
from commissure.anat.parting import PARTS_GRID
from commissure.anat.template import Template, prepare_template
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, replacing
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_volume, read_voxels, write_volume


def read_icbm152(kind: str) -> Volume:
    """The "t1", "gm" or "wm" image at 1 mm, scaled to a maximum of 1.

    The file is read directly, because importing `nilearn.datasets` takes seconds.
    """
    package = find_spec("nilearn")
    assert package and package.origin
    folder = Path(package.origin).parent / "datasets/data"
    image = read_volume(folder / f"mni_icbm152_{kind}_tal_nlin_sym_09a_converted.nii.gz")
    return image.with_data(np.ascontiguousarray(image.data / image.data.max()))


def load_template() -> tuple[Template, CommissureModel]:
    """Prepare the template for `extract_brain` and its commissure model for `register`, in a few seconds."""
    t1, grey, white = map(read_icbm152, ("t1", "gm", "wm"))
    return prepare_template(t1, grey, white), template_model(t1)


def write_template(template: Template, path: PathLike) -> None:
    with replacing(path) as partial:
        np.savez(partial, **asdict(template))


def read_template(path: PathLike) -> Template:
    with np.load(path) as arrays:
        return Template(**arrays)


def write_parts(parts: np.ndarray, path: PathLike) -> None:
    write_volume(Volume(np.moveaxis(parts, 0, -1), PARTS_GRID[0]), path)


def read_parts(path: PathLike) -> np.ndarray:
    return np.moveaxis(read_voxels(read_grid(path)).data, -1, 0)
