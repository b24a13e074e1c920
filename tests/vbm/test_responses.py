import numpy as np
import pytest

from commissure.geometry.frames import frame, grid_points
from commissure.geometry.volume import Volume
from commissure.vbm.responses import RESPONSE_GRID, common_region, normalise_map
from commissure.vbm.warps import Warp


def test_gaps_do_not_dilute_a_map_and_it_lands_where_the_warp_says():
    latency = np.full((20, 20, 20), np.nan, np.float32)
    latency[9:12, 9:12, 9:12] = 6
    warp = Warp(frame(origin=(60, 30, 0)), Volume(np.zeros((2, 2, 2, 3)), np.eye(4)))
    found = normalise_map(Volume(latency, frame(3.0)), warp, 8, 0.05).data
    known = np.isfinite(found)
    assert found[known] == pytest.approx(6)
    assert grid_points(*RESPONSE_GRID)[known].mean(axis=0) == pytest.approx([-30, 0, 30])


def test_one_person_without_a_response_does_not_empty_the_region():
    known = np.ones((6, 5), bool)
    known[0], known[1, 0], known[:4, 4] = False, False, False
    people, voxels = common_region(known)
    assert people.tolist() == [False] + [True] * 5
    assert voxels.tolist() == [False, True, True, True, False]
