import pandas as pd

from commissure.analyses.models.flagged import compare


def test_a_finding_survives_only_if_it_passes_again_in_its_direction():
    found = pd.DataFrame({"table": "t", "finding": list("abcd"), "direction": "positive", "p": 0.01})
    again = found[:3].assign(direction=["positive", "positive", "negative"], p=[0.04, 0.06, 0.001])
    assert list(compare(found, again, 0.05)["survives"]) == ["yes", "no", "no", "no"]
