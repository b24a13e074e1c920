"""Which software made the results."""

import platform
from importlib.metadata import version
from pathlib import Path

from commissure import __version__
from commissure.io.atomic import read_json, write_json
from commissure.pipeline import outputs

_LIBRARIES = "snakemake", "numpy", "scipy", "numba", "nibabel", "nilearn", "pandas", "formulaic", "simpleitk"


def versions() -> dict[str, str]:
    return {"Commissure": __version__, "Python": platform.python_version()} | {
        name: version(name) for name in _LIBRARIES
    }


def describe_dataset(output: Path) -> None:
    """Write dataset_description.json, unless it is up to date."""
    description = {
        "Name": "Commissure results",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": name, "Version": number} for name, number in versions().items()],
        "CommissureFormatVersion": outputs.FORMAT_VERSION,
    }
    path = output / outputs.DESCRIPTION
    if not path.exists() or read_json(path) != description:
        write_json(description, path)
