import numpy as np
from scipy.interpolate import CubicSpline

from commissure.anat.curved import NODES_Y, NODES_Z, CurvedMidplane


def test_the_midplane_between_its_nodes_is_the_natural_cubic_spline():
    nodes = np.random.default_rng(0).normal(size=(len(NODES_Y), len(NODES_Z)))
    y, z = np.linspace(-130, 95, 31), np.linspace(-75, 105, 17)
    along_y = CubicSpline(NODES_Y, nodes, bc_type="natural")(y)
    expected = CubicSpline(NODES_Z, along_y, axis=1, bc_type="natural")(z)
    np.testing.assert_allclose(CurvedMidplane(nodes, nodes).at(y[:, None], z), expected, atol=1e-6)
