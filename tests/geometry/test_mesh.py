import numpy as np
import pytest
from scipy.spatial import Delaunay

from commissure.geometry.mesh import Mesh, join_meshes


@pytest.fixture
def plane():
    points = np.mgrid[-20:21, -20:21].reshape(2, -1).T.astype(float)
    return Mesh(np.c_[points, np.zeros(len(points))], Delaunay(points).simplices)


def test_diffusion_on_a_plane_keeps_the_total_and_has_the_width_asked_for(plane):
    spike = (plane.vertices == 0).all(axis=1) / plane.vertex_areas
    mass = plane.smooth(spike[:, None], 8)[:, 0] * plane.vertex_areas
    assert mass.sum() == pytest.approx(1)
    assert np.sqrt(mass @ plane.vertices[:, 0] ** 2 * 8 * np.log(2)) == pytest.approx(8, rel=0.02)


def test_joining_and_cutting_keep_areas(plane):
    both = join_meshes([plane, plane])
    assert both.vertex_areas.sum() == pytest.approx(3200)
    assert both.within(both.vertices[:, 0] >= 10).vertex_areas.sum() == pytest.approx(800)
