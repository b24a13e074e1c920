import numpy as np
import pandas as pd
from scipy import stats

from commissure.anat.group import pointwise_tests
from commissure.stats import build_design


def test_slice_tests_equal_scipys_and_find_the_planted_slice():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 20)))
    values.iloc[15:, 7] += 3
    table = pd.DataFrame({"group": [None] + ["control"] * 14 + ["patient"] * 15})
    tests = pointwise_tests(build_design("group", table), values, ranks=True, permutations=499, seed=0)
    by_test = dict(list(tests.groupby(["term", "test"])))
    patients, controls = values[15:], values[1:15]
    assert np.allclose(by_test["mean", "t"]["statistic"], stats.ttest_1samp(values, 0).statistic)
    assert np.allclose(
        by_test["group[patient]", "t"]["statistic"], stats.ttest_ind(patients, controls).statistic
    )
    assert np.allclose(
        by_test["group[patient]", "mann_whitney"]["p"],
        stats.mannwhitneyu(patients, controls).pvalue,
        atol=0.03,
    )
    for test in "t", "mann_whitney":
        assert list(by_test["group[patient]", test].query("p_fwe < 0.05 and statistic > 0")["point"]) == [7]
