"""The template is its own truth, so what is done to it shows as bias."""

import numpy as np
import pytest

from commissure.anat import register
from commissure.anat.extraction import Brain
from commissure.anat.template import AC, PC
from commissure.geometry import Volume
from commissure.geometry.frames import frame
from commissure.io.images.template import read_icbm152


@pytest.mark.parametrize(("size", "slope"), [(0.87, 0), (1, 0.005)])
def test_neither_the_brains_size_nor_shading_moves_the_commissures(prepared, size, slope):
    t1 = read_icbm152("t1")
    height = t1.affine[2, 3] + np.arange(t1.data.shape[2])
    scan = Volume((t1.data * (1 + slope * height)).astype(np.float32), frame(size) @ t1.affine)
    brain = Brain(scan, scan.with_data(scan.data > 0), frame(size), match=1, csf=0.3, grey=0.7)
    pose = register(brain, prepared[1]).pose
    assert np.abs([pose.ac - size * AC, pose.pc - size * PC])[:, 2].max() < 0.04
