import numpy as np
import pandas as pd
import pytest

from commissure.analyses.models.reliability import map_cautions
from commissure.stats import build_design


@pytest.mark.parametrize(("ratio", "advice"), [(1, "Rely on fwe"), (2, "every p may be too small")])
def test_permutations_are_not_recommended_for_a_skewed_group_that_also_varies_more(ratio, advice):
    people = pd.DataFrame({"group": ["control"] * 40 + ["patient"] * 10})
    maps = (np.random.default_rng(0).exponential(size=(50, 1000)) - 1) * np.repeat(
        [[1], [ratio]], [40, 10], axis=0
    )
    (caution,) = map_cautions(
        build_design("group", people, errors="unequal"), maps, {"group": "group[patient]"}
    )
    assert advice in caution
