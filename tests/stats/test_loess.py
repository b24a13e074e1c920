import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from commissure.stats.loess import loess


def test_equals_r(real_data):
    curve = pd.read_csv(real_data / "shapes/smoothers/curve.tsv", sep="\t")
    assert_allclose(loess(curve.y, 0.05), curve.loess_deg1_direct, atol=1e-12)


def test_lines_pass_unchanged_at_any_span():
    x = np.sort(np.random.default_rng(0).random(30))
    for span in 0.01, 0.07, 0.3, 2:
        assert_allclose(loess(np.array([3 * x + 1, -x]), span, x), [3 * x + 1, -x])
