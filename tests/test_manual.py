import re
from pathlib import Path

import numpy as np
import pytest

from commissure.geometry import Volume
from commissure.io import write_volume
from commissure.io.tables.rows import write_columns
from commissure.simulate.bold import write_demo_run
from commissure.simulate.heads import Anatomy, simulate_head

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]


def example(heading):
    """Run the first example under a heading of the API's page, and give its variables."""
    section = (ROOT / "docs/api.md").read_text().partition(f"## {heading}\n")[2]
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], found := {})
    return found


def test_the_t1_example_finds_a_planted_torque(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    head = simulate_head(Anatomy(horizontal_skew_deg=3), spacing_mm=2.5)
    write_volume(head.scan, "sub-01_T1w.nii.gz")
    found = example("A T1 scan")
    assert found["torque"] > 0.02
    assert np.linalg.norm(found["pose"].ac - head.pose.ac) < 1.5


def test_the_fmri_example_finds_the_planted_patch_on_the_left(tmp_path, monkeypatch):
    write_demo_run(tmp_path, "sub-01", seed=1)
    monkeypatch.chdir(tmp_path / "sub-01/func")
    found = example("An fMRI run")
    assert (
        np.linalg.norm(found["run"].positions()[found["z"][found["run"].mask].argmax()] - [-30, -12, 16]) < 15
    )


def test_the_models_example_finds_a_planted_slope(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random, ids, age = np.random.default_rng(0), [f"sub-{n}" for n in range(16)], np.arange(20, 68, 3)
    scores = {"memory": random.normal(-age), "fluency": random.normal(size=16)}
    write_columns({"participant_id": ids, "group": ["a", "b"] * 8, "age": age} | scores, "participants.tsv")
    write_volume(Volume(np.ones((5, 5, 5)), np.eye(4)), "mask.nii.gz")
    for person, years in zip(ids, age, strict=True):
        values = random.normal(size=(5, 5, 5))
        values[1, 2, 3] += years
        write_volume(Volume(values, np.eye(4)), f"{person}_fa.nii.gz")
    found = example("Linear models")
    assert found["table"].set_index(["response", "term"]).estimate["memory", "age"] == pytest.approx(
        -1, abs=0.1
    )
    assert found["peaks"].loc[0, ["x", "y", "z"]].tolist() == [1, 2, 3]


def test_the_shapes_example_finds_a_moved_corner(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_columns(
        {"participant_id": [f"sub-{n}" for n in range(16)], "group": ["a", "b"] * 8}, "participants.tsv"
    )
    squares = np.random.default_rng(0).normal([[0, 0], [1, 0], [1, 1], [0, 1]], 0.03, (16, 4, 2))
    squares[::2, 0] += 0.2
    np.save("landmarks.npy", squares)
    assert example("Shapes")["p"] < 0.002
