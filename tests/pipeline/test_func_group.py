import numpy as np
import pandas as pd
import pytest
from scipy import stats

from commissure.analyses.hrf.group import SHAPE, by_person, model_people


def test_runs_are_weighted_by_their_trials_and_gaps_do_not_count():
    runs = pd.DataFrame({"participant_id": ["a", "a", "b"], "trials": [10, 30, 5]})
    people = by_person(pd.DataFrame({"amplitude": [1, 2, 3], "trend": [4, np.nan, np.nan]}), runs)
    np.testing.assert_array_equal(people, [[1.75, 4], [3, np.nan]])


@pytest.fixture
def people():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(8, 5)), columns=[*SHAPE, "amplitude_trend"])


def test_group_tests_are_t_tests(people):
    tests = model_people(people, pd.DataFrame({"group": ["control"] * 4 + ["patient"] * 4}), None)
    t = tests.models.set_index(["response", "term"]).loc[("latency", "group[patient]"), "t"]
    assert t == pytest.approx(stats.ttest_ind(people["latency"][4:], people["latency"][:4]).statistic)
    assert tests.means["p"].tolist() == pytest.approx(
        [stats.ttest_1samp(people["amplitude_trend"], 0).pvalue]
    )


def test_a_measure_that_few_people_have_costs_only_itself(people):
    people.loc[1:, "width"] = np.nan
    tests = model_people(people, pd.DataFrame({"age": range(8)}), "age")
    assert set(people) - set(tests.models["response"]) == {"width"} and "width" in tests.notes[0]
