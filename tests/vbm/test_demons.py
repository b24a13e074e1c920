import numpy as np

from commissure.vbm import demons


def test_a_missing_value_stays_missing_and_is_no_index():
    field = np.zeros((3, 4, 4, 4), np.float32)
    field[:, 3, 3, 3] = np.nan
    inverse = demons.invert(field)
    assert np.isnan(inverse[:, 3, 3, 3]).all() and not inverse[:, 0].any()
