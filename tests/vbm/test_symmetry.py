import numpy as np
import pytest

from commissure.geometry import Volume
from commissure.geometry.frames import grid_points
from commissure.vbm.symmetry import RIGHT, asymmetry_index, symmetric_template
from commissure.vbm.tissues import TEMPLATE_GRID, Tissues

X = grid_points(*TEMPLATE_GRID)[..., 0]


def test_the_template_is_exactly_its_own_mirror_image():
    scans = [
        Tissues(np.random.default_rng(n).random((3, *X.shape), np.float32), TEMPLATE_GRID[0])
        for n in range(2)
    ]
    template = symmetric_template(scans)
    assert np.array_equal(template.shares, template.shares[:, ::-1])
    assert np.array_equal(X, -X[::-1]) and X[RIGHT].min() > 0


def test_the_index_is_rightward_and_nothing_crosses_the_midline():
    grey = Volume(np.select([X > 0, X < 0], [0.6, 0.4], 9).astype(np.float32), TEMPLATE_GRID[0])
    index = asymmetry_index(grey, 12).data
    assert index[X > 0] == pytest.approx(0.4, abs=1e-5)  # at x = 2 mm too
    assert not index[X <= 0].any()


def test_a_mirror_negates_the_index_and_empty_places_have_none():
    grey = Volume(np.random.default_rng(0).random(X.shape, np.float32) * (np.abs(X) < 40), TEMPLATE_GRID[0])
    index = asymmetry_index(grey, 8).data
    assert np.array_equal(index, -asymmetry_index(grey.with_data(grey.data[::-1]), 8).data)
    assert not index[X > 56].any()
