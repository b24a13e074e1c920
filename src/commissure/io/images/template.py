"""Nilearn's symmetric ICBM152 2009a template, and what the methods take from it.

That is the same for every study and costs more than a scan, so the package carries it, in `PREPARED`.
"""

from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from commissure.anat.commissures import CommissureModel, template_model
from commissure.anat.parting import PARTS_GRID, part_template
from commissure.anat.template import Template, prepare_template
from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike, replacing
from commissure.io.images.commissure_models import read_commissure_model, write_commissure_model
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_volume, read_voxels, write_volume

PREPARED = Path(__file__).with_name("prepared")
_TEMPLATE, _MODEL, _PARTS = "template.npz", "commissures.npz", "parts.nii.gz"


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
    """The template for `extract_brain`, and its commissure model for `register`."""
    return read_template(PREPARED / _TEMPLATE), read_commissure_model(PREPARED / _MODEL)


def read_template(path: PathLike) -> Template:
    with np.load(path) as arrays:
        return Template(**arrays)


def read_parts(path: PathLike) -> np.ndarray:
    return np.moveaxis(read_voxels(read_grid(path)).data, -1, 0)


def prepare(folder: Path = PREPARED) -> None:
    """Make the prepared files anew. `make template` does so, and a test says when it is due."""
    t1, grey, white = map(read_icbm152, ("t1", "gm", "wm"))
    with replacing(folder / _TEMPLATE) as partial:
        np.savez_compressed(partial, **asdict(prepare_template(t1, grey, white)))
    write_commissure_model(template_model(t1), folder / _MODEL)
    write_volume(Volume(np.moveaxis(part_template(grey, white), 0, -1), PARTS_GRID[0]), folder / _PARTS)
