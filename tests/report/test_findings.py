import numpy as np
import pandas as pd
import pytest

from commissure.analyses.asymmetry.findings import torque_findings
from commissure.analyses.hrf.effect_findings import effect_findings
from commissure.anat.group import model_scores, pointwise_tests
from commissure.stats.design import build_design

PEOPLE = pd.DataFrame({"group": ["control", "patient"] * 10, "age": np.arange(20.0) % 7})


@pytest.mark.parametrize(("sign", "front", "back"), [(1, "right", "left"), (-1, "left", "right")])
def test_the_findings_name_the_planted_sides(sign, front, back):
    size = sign * np.where(PEOPLE["group"] == "patient", 2.0, 1.0)
    curves = pd.DataFrame(
        np.outer(size, np.repeat([-1, 1], 50)) + np.random.default_rng(0).normal(0, 0.05, (20, 100))
    )
    design = build_design("group + age", PEOPLE)
    models = model_scores(design, pd.DataFrame({"torque": curves[80] - curves[20]}), ["torque"])
    slices = pointwise_tests(design, curves, ranks=False, permutations=100, seed=0)
    found = torque_findings("flat", models, slices.assign(slice=slices["point"] + 1), design, 0.01)
    everyone, patients, rest = (block["text"] for block in found)

    assert f"a {front} frontal and {back} occipital torque" in everyone
    assert f"the {back} side is larger at 1–50" in everyone
    assert "changes with group (patient against control)" in patients
    assert f"moves to the {front} at 51–100" in patients
    assert rest.startswith("No effect of age")


def test_a_headline_on_trials_allows_for_every_test():
    rows = [
        ("amplitude_trend", -0.04, 0.001),
        ("latency_b_minus_a", 0.5, 0.01),
        ("width", 1, 0.03),
        ("x", 0, 1),
    ]
    tests = pd.DataFrame(rows, columns=["response", "estimate", "p"]).assign(term="mean")
    assert effect_findings(tests, "Trials", "9 people")[0]["text"] == (
        "Trials (9 people, adjusted for 4 tests): amplitude changes over the run (-0.04% a trial, p = 0.004); "
        "latency differs between conditions (+0.5 s for b minus a, p = 0.03)."
    )
