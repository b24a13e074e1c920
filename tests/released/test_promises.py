"""What a release offered and stored must keep working. Add to the files here, and never change them."""

import base64
import importlib
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.cli.app import app
from commissure.io import read_commissure_model, read_pose
from commissure.io.atomic import read_json, write_text
from commissure.pipeline import outputs
from commissure.pipeline.folder import make_ready, stored_format
from commissure.pipeline.receipts import read_receipt
from commissure.settings.loading import read_config, validate

HERE = Path(__file__).parent
OFFERED = json.loads((HERE / "offered.json").read_text())
PACKAGES = "anat", "func", "geometry", "io", "shape", "stats"


def parameters(name):
    package, _, attribute = name.partition(".")
    return inspect.signature(getattr(importlib.import_module(f"commissure.{package}"), attribute)).parameters


def test_the_manual_names_exactly_what_is_offered():
    offered = {
        f"{one}.{name}" for one in PACKAGES for name in importlib.import_module(f"commissure.{one}").__all__
    }
    manual = (HERE.parents[1] / "docs/api.md").read_text()
    assert set(re.findall(rf"`((?:{'|'.join(PACKAGES)})\.\w+)`", manual)) == offered == set(OFFERED["python"])


@pytest.mark.parametrize(("name", "released"), OFFERED["python"].items())
def test_released_calls_still_bind(name, released):
    """A name with a star is keyword-only, and one with an equals sign has a default."""
    now = parameters(name)
    by_position = [word.strip("=") for word in released if not word.startswith("*")]
    assert [key for key, one in now.items() if one.kind is not one.KEYWORD_ONLY][
        : len(by_position)
    ] == by_position
    assert {word.strip("*=") for word in released} <= set(now)
    required = {key for key, one in now.items() if one.default is one.empty}
    assert required <= {word.strip("*") for word in released if not word.endswith("=")}


@pytest.mark.parametrize(("command", "flags"), OFFERED["commands"].items())
def test_released_flags_remain(command, flags):
    assert set(flags) <= {
        name for argument in app[command].assemble_argument_collection() for name in argument.names
    }


def test_the_released_config_is_still_read():
    assert validate(read_config(HERE / "config.yaml")).registration.method == "ml"


def test_released_files_are_still_read():
    model = read_commissure_model(HERE / "model.npz")
    assert (model.scans, model.mean[1, 10, 10, 10], model.variance.max()) == (3, 0.5, 2)
    pose = read_pose(HERE / "registration.json")
    np.testing.assert_allclose([pose.ac, pose.pc], [[1, 2, 3], [1, -24, 3]])
    assert read_receipt(HERE / "register.receipt.json").source.stem == "sub-01"


def test_a_folder_of_format_1_is_upgraded_with_snakemakes_records(tmp_path):
    """The fixture is what that release left of one scan's registration, without the images."""
    for name, text in json.loads((HERE / "format1.json").read_text()).items():
        write_text(text, tmp_path / name)
    made = (tmp_path / "work/register/sub-01.receipt.json").stat().st_mtime_ns
    for _ in range(2):
        make_ready(tmp_path, CATALOGUE, ["T1w"])
    name, earlier = (outputs.receipt(stage, "sub-01") for stage in ("register", "extract_brain"))
    assert (tmp_path / name).stat().st_mtime_ns == made
    assert f"{outputs.WORK}/extract_brain/sub-01_brain.json" in read_receipt(tmp_path / earlier).files
    assert (tmp_path / outputs.WORK / "extract_brain/sub-01_brain.json").exists()
    record = read_json(tmp_path / ".snakemake/metadata" / base64.urlsafe_b64encode(name.encode()).decode())
    assert earlier in record["input"] and record["code"] is None and "'method': 'ml'" in str(record["params"])
    assert stored_format(tmp_path) == outputs.FORMAT_VERSION
