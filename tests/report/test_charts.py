import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from commissure.report.charts import Chart, draw_charts
from commissure.report.colours import SIGNED, Scale
from commissure.report.svg import ticks


def drawn(chart, folder):
    draw_charts([[chart]], [300], folder / "chart.svg")
    tree = ElementTree.parse(folder / "chart.svg")
    paths = {path.get("stroke"): path.get("d") for path in reversed(tree.findall(".//{*}path"))}
    return paths, {text.text: text for text in tree.findall(".//{*}text")}


def test_a_point_lies_at_the_ticks_of_its_values(tmp_path):
    chart = Chart()
    chart.line([0, 40, 100], [0.03, -0.02, 0.01], "red")
    paths, labels = drawn(chart, tmp_path)
    x, y = map(float, paths["red"].split("L")[1].split())
    assert x == pytest.approx(float(labels["40"].get("x")), abs=0.1)
    assert y == pytest.approx(float(labels["−0.02"].get("y")) - 4, abs=0.1)
    assert float(labels["0.02"].get("y")) < y


@pytest.mark.parametrize(
    ("values", "strokes"), [([1, 2, np.nan, 3, 4], "MLML"), ([np.nan] * 3, ""), ([0, 0], "ML"), ([5], "M")]
)
def test_missing_values_leave_gaps_and_constant_ones_an_axis(tmp_path, values, strokes):
    chart = Chart()
    chart.line(range(len(values)), values, "red")
    paths, labels = drawn(chart, tmp_path)
    assert re.sub(r"[\d. ]", "", paths["red"]) == strokes
    assert len(labels) >= 2


def test_a_stacked_chart_has_no_scale_upwards(tmp_path):
    chart = Chart(stacked=True)
    chart.line([0, 100], [-3, -1])
    assert not [label for label in drawn(chart, tmp_path)[1] if "−" in label]


def test_labels_stay_text_and_all_find_room(tmp_path):
    chart, names = Chart("<a> & \x07b"), [f"<script>condition {n}</script>" for n in range(14)]
    for name in names:
        chart.dots([0], [0], label=name)
    _, labels = drawn(chart, tmp_path)
    assert "<a> &  b" in labels
    assert all(0 < float(labels[name].get("x")) < 900 for name in names)


@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e6))
def test_ticks_say_their_values(low, span):
    found = ticks(low, low + span, 5)
    assert 2 <= len(found) <= 6
    for value, label in found.items():
        assert float(label.replace("−", "-").replace(",", "")) == pytest.approx(value, abs=span * 1e-5)


def test_a_signed_scale_is_blue_below_zero_red_above_and_clear_without_a_value():
    below, above, missing = Scale(SIGNED, -4, 4).colours(np.array([-2, 2, np.nan]))
    assert (below[:3].argmax(), above[:3].argmax(), missing[3]) == (2, 0, 0)


def test_maps_on_a_grid_need_no_compiled_code():
    code = "import sys, commissure.report.slices; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_scans_pictures_need_neither_matplotlib_nor_pandas():
    names = "t1.pictures", "t1.traces", "asymmetry.pictures", "hrf.findings", "hrf.pictures", "vbm.pictures"
    modules = ", ".join(["commissure.report.pages", *(f"commissure.analyses.{name}" for name in names)])
    code = f"import sys, {modules}; print({{'matplotlib', 'pandas'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
