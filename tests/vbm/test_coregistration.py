import numpy as np
import pytest

from commissure.geometry.filters import blur
from commissure.geometry.frames import frame, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.vbm.coregistration import coregister


def align(tissues, motion):
    """A simulated run that misses the cerebellum, with the contrast reversed, in a world moved by `motion`."""
    grid = frame(np.array([3, 3, 3.5]), (-78, -150, -5)), (60, 70, 32)
    shares = np.stack([Sampler(blur(share, 1)).grid(*grid).data for share in tissues.maps])
    values = np.tensordot([800, 650, 1100], shares, 1) + np.random.default_rng(0).normal(0, 15, grid[1])
    bold, inside = Volume(np.abs(values), motion @ grid[0]), tissues.shares.sum(axis=0) > 0.5
    return coregister(
        bold, bold.with_data(shares.sum(axis=0) > 0.5), tissues.contrast, tissues.grey.with_data(inside)
    )


@pytest.mark.parametrize(
    "motion", [frame(rotation(4, 2, -3), (2, 5, -6)), frame(rotation(-28, 8, 12), (90, 40, -70))]
)
def test_a_known_motion_is_recovered(person, motion):
    found, points = align(person[0], motion), move(person[0].affine, np.argwhere(person[0].grey.data > 0.5))
    assert np.linalg.norm(move(found.t1_to_bold, points) - move(motion, points), axis=1).max() < 1
    assert not found.doubts
