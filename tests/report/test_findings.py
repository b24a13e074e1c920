import re

import numpy as np
import pandas as pd
import pytest

from commissure.analyses.asymmetry.findings import Pictures, torque_findings
from commissure.analyses.asymmetry.group_pictures import plot_curves
from commissure.analyses.callosum.group_pictures import thickness_findings
from commissure.analyses.hrf.effect_findings import effect_findings
from commissure.analyses.hrf.group_tests import one_sample
from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.groups import factor_groups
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
    pictures = Pictures("curves.svg", "slices.svg", "components.svg", "{}.svg".format)
    found = torque_findings("flat", models, slices.assign(slice=slices["point"] + 1), design, 0.01, pictures)
    everyone, patients, rest = (block["text"] for block in found)

    assert f"a {front} frontal and {back} occipital torque" in everyone
    assert f"the {back} side is larger at 1–50" in everyone
    assert "changes with group (patient against control)" in patients
    assert f"moves to the {front} at 51–100" in patients
    assert rest.startswith("No effect of age")
    assert [block["figures"] for block in found] == [
        ["curves.svg"],
        ["group[patient].svg", "slices.svg"],
        ["age.svg"],
    ]


def test_a_headline_on_trials_allows_for_every_test():
    rows = [
        ("amplitude_trend", -0.04, 0.001),
        ("latency_b_minus_a", 0.5, 0.01),
        ("width", 1, 0.03),
        ("x", 0, 1),
    ]
    tests = pd.DataFrame(rows, columns=["response", "estimate", "p"]).assign(term="mean", se=0.01, df=8)
    (found,) = effect_findings(tests, "Trials", "9 people", " ".join)
    assert found["text"] == (
        "Trials (9 people, adjusted for 4 tests): amplitude changes over the run (-0.04% a trial, 95% interval "
        "-0.0631 to -0.0169, p = 0.004); latency differs between conditions (+0.5 s for b minus a, 95% interval "
        "0.477 to 0.523, p = 0.03)."
    )
    assert found["figures"] == ["amplitude_trend latency_b_minus_a"]


def test_a_persons_visits_count_once_in_the_mean(tmp_path):
    visits = [f"sub-{n}_ses-{visit}" for n in range(4) for visit in (1, 2)]
    analysis = group_analysis("Trials", read_covariates([], visits), {"group": {}}, Folder(tmp_path.joinpath))
    means = one_sample(analysis, pd.DataFrame({"amplitude_trend": np.arange(8.0)}, visits))
    assert means.table[["estimate", "n"]].values.tolist() == [[3.5, 4]]


def test_a_difference_in_thickness_has_its_size_and_interval():
    profiles = np.random.default_rng(0).normal(6, 0.1, (20, 5))
    profiles[1::2, 3] -= 1
    design = build_design("group + age", PEOPLE)
    tests = pointwise_tests(design, pd.DataFrame(profiles), ranks=False, permutations=100, seed=0)[5:]
    group, age = thickness_findings(tests.assign(position=10 * tests["point"]), design, 0.02, "thickness.svg")
    found = re.search(r"30% .* \((\S+) mm, 95% interval (\S+) to (\S+), p = ", group["text"])
    size, lower, upper = map(float, found.groups())
    assert -1.2 < lower < size < upper < -0.8 and age["null"] and not group["null"]


def test_curves_are_drawn_by_every_factor():
    table = PEOPLE.assign(
        sex=list("FFMM") * 5, scan_site=list("aaaabbbb" * 3)[:20], hand=list("LRR" * 7)[:20]
    )
    groupings = factor_groups(build_design("group + sex + scan_site + hand + age", table))
    curves = np.outer(table["sex"] == "M", np.ones(100))
    panels = {panel.get_title(): panel for panel in plot_curves(curves, curves, groupings).axes}
    assert list(panels) == ["", "By group", "By sex", "By scan site", "By hand"]
    means = {line.get_label(): line.get_ydata()[0] for line in panels["By sex"].lines[:2]}
    assert means == {"F (10)": 0, "M (10)": 1}
