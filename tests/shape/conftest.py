import json
from types import SimpleNamespace

import pytest

from commissure.io.landmarks.specimens import read_landmarks
from commissure.io.tables.visits import Scan, read_visits


@pytest.fixture(scope="session")
def sample(real_data):
    """A public set of landmarks, with what R's shapes and geomorph give for it."""

    def load(name):
        folder = real_data / "shapes" / name
        found = read_landmarks(folder / "landmarks.tsv")
        covariates = read_visits([folder / "covariates.tsv"], [Scan(one, one) for one in found.names]).table
        reference = json.loads((folder / "reference.json").read_text())
        return SimpleNamespace(folder=folder, points=found.points, covariates=covariates, reference=reference)

    return load
