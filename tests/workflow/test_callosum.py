import json

import numpy as np
import pandas as pd
import pytest

from commissure.io.landmarks.specimens import read_landmarks


def test_own_outlines_replace_ours_and_a_doubtful_one_is_left_out(commissure, simulated_study, tmp_path):
    study, out, fixes = simulated_study(tmp_path / "study", 4), tmp_path / "out", tmp_path / "fixes"
    fixes.mkdir()
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    astray = pd.DataFrame({"x": 0, "y": 30 * np.cos(turn), "z": 40 + 4 * np.sin(turn)})
    astray.to_csv(fixes / "sub-01_space-ACPC_callosum.csv", index=False)
    (fixes / "sub-02_outline.png").write_bytes(b"a screenshot")
    settings = f"corrections={fixes}", "group.formula=age", "group.permutations=19", "callosum.points=40"
    commissure(
        "run", study, out, "--analyses", "callosum", "--cores", 1, *(f"--set={one}" for one in settings)
    )

    status = pd.read_csv(out / "status.tsv", sep="\t")
    assert status["status"][0] == "flagged" and "outside white matter" in status["reason"][0]
    group = out / "group/callosum"
    scans = pd.read_csv(group / "scans.tsv", sep="\t")
    assert list(scans["used"]) == [False, True, True, True]
    assert scans["area_mm2"][0] == pytest.approx(np.pi * 30 * 4, rel=0.01)
    assert scans["area_mm2"][1:].to_numpy() == pytest.approx(scans["area_mm2"][1:].mean(), rel=0.08)
    assert json.loads((group / "summary.json").read_text())["left_out"] == ["sub-01"]
    slid = read_landmarks(group / "slid.tsv")
    assert slid.names == ["sub-02", "sub-03", "sub-04"]
    # The template's genu and splenium end about 30 mm before the AC and 45 mm behind it, at a scale of 0.92.
    assert slid.points[:, [0, 20], 0] == pytest.approx(np.tile([28, -42], (3, 1)), abs=4)
    assert set(pd.read_csv(group / "thickness_tests.tsv", sep="\t")["term"]) == {"age"}
    assert "area_mm2" in set(pd.read_csv(group / "models.tsv", sep="\t")["response"])
    page = (out / "report.html").read_text()
    assert "were left out: sub-01" in page and "sub-01 (outline)" in page
