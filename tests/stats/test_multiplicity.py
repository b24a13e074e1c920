import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from commissure.stats.multiplicity import adjust_p


@pytest.mark.parametrize(
    ("ours", "theirs"), [("holm", "holm"), ("fdr", "fdr_bh"), ("adaptive_fdr", "fdr_tsbky")]
)
@pytest.mark.parametrize("power", [1, 5])
def test_adjustments_equal_statsmodels_and_skip_nan(ours, theirs, power):
    p = np.random.default_rng(0).random(50) ** power
    wanted = multipletests(p, method=theirs)[1]
    np.testing.assert_allclose(adjust_p(np.r_[np.nan, p], ours), np.r_[np.nan, wanted])
