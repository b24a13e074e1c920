import numpy as np
import pytest

from commissure.geometry.frames import frame, grid_points, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.io.images.template import read_icbm152
from commissure.vbm.tissues import TEMPLATE_GRID, Tissues, reference_tissues


@pytest.fixture(scope="session")
def template():
    return reference_tissues(read_icbm152("gm"), read_icbm152("wm"))


@pytest.fixture(scope="session")
def person(template):
    """The template bent, shrunk and moved, with the map from its world to the template and a rough inverse."""
    pose = frame(0.93 * rotation(10, -4, 6), (12, -30, 20))
    grid = frame(2.0, np.array([12, -30, 20]) + TEMPLATE_GRID[0][:3, 3]), TEMPLATE_GRID[1]

    def to_template(world):
        points = move(np.linalg.inv(pose), world)
        return points + 3 * np.sin(np.roll(points, 1, axis=-1) / 18 + 1)

    points = to_template(grid_points(*grid))
    shares = np.stack([Sampler(share).at(points) for share in template.maps])
    crisp = shares**3 / (shares**3).sum(axis=0).clip(1e-9) * shares.sum(axis=0)  # as one person's tissues are
    return Tissues(crisp, grid[0]), to_template, pose
