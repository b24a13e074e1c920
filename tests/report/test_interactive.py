"""The pages that are worked with the mouse."""

import numpy as np
import pytest

from commissure.analyses.models.viewer import write_viewer
from commissure.analyses.t1.editor import landmark_editor
from commissure.anat.extraction import Brain
from commissure.anat.pose import Pose
from commissure.geometry.frames import lattice, move
from commissure.geometry.volume import Volume
from commissure.io import write_volume
from commissure.io.images.maps import read_volume_maps
from commissure.report.charts import Chart, draw_charts
from commissure.report.pages import write_page
from commissure.report.sections import figure, finding, secondary, section, table

SHAPE = 50, 60, 50


def grid(x_sign):
    affine = np.diag([3.0 * x_sign, 3, 3, 1])
    affine[:3, 3] = -75 * x_sign, -90, -60
    return affine, move(affine, lattice(*map(range, SHAPE)))


@pytest.mark.parametrize("x_sign", [1, -1])
def test_the_editor_shows_left_at_left_and_saves_where_a_point_was_dragged(tmp_path, page, x_sign):
    affine, places = grid(x_sign)
    pose = Pose.from_parameters(np.array([2.0, 8, -3, 12, -5, 7, 26]))
    bright_left = Volume(np.where(move(pose.world_to_acpc, places)[..., 0] < 0, 1.0, 0.3), affine)
    brain = Brain(bright_left, bright_left, np.eye(4), 1, 0.2, 0.6)
    landmark_editor("sub-7", brain, pose, tmp_path / "editor.html")
    page.goto((tmp_path / "editor.html").as_uri())
    page.wait_for_function("views")
    assert page.inner_text("#distance") == "AC to PC: 26.0 mm"
    for view in 1, 2:
        grey = f"x => canvases[{view}].getContext('2d').getImageData(x, 230, 1, 1).data[0]"
        assert page.evaluate(grey, 150) > 2 * page.evaluate(grey, 250) > 0

    box = page.locator("canvas").nth(1).bounding_box()
    scale = box["width"] / 400
    x, y = np.array(page.evaluate("toPixels(views[1], points.AC)")) * scale + [box["x"], box["y"]]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 10 * scale, y - 4 * scale, steps=3)
    page.mouse.up()
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "sub-7_landmarks.tsv"
    saved = np.loadtxt(download.value.path(), skiprows=1, usecols=(1, 2, 3))
    assert move(pose.world_to_acpc, saved[0]) == pytest.approx([5.5, 2.2, 0], abs=0.7)
    assert saved[1:] == pytest.approx(np.stack([pose.pc, pose.midline]), abs=0.01)


@pytest.mark.parametrize("x_sign", [1, -1])
def test_the_viewer_opens_on_the_peak_on_its_own_side(tmp_path, page, x_sign):
    affine, places = grid(x_sign)
    blob = 1 + 5 * (np.linalg.norm(places - [-39, 0, 21], axis=-1) < 1)
    write_volume(Volume(blob.astype(np.float32), affine), tmp_path / "map.nii.gz")
    maps = read_volume_maps({"one": [tmp_path / "map.nii.gz"]}, None)
    write_viewer(maps, np.where(maps.values[0] > 1, 6.0, 0), [-39, 0, 21], tmp_path / "viewer.html")
    opened = (tmp_path / "viewer.html").read_text().replace("var brain =", "window.brain =")
    (tmp_path / "viewer.html").write_text(opened)
    page.goto((tmp_path / "viewer.html").as_uri())
    page.wait_for_function("window.brain")
    assert page.evaluate("brain.voxelValue") > 5
    assert page.evaluate("brain.coordinatesSlice") == {"X": -39, "Y": 0, "Z": 21}
    assert page.evaluate("brain.numSlice.X < brain.nbSlice.X / 2")


@pytest.mark.parametrize("width", [360, 1280, 1500])
def test_a_long_report_folds_and_fits_any_screen(tmp_path, page, width):
    rows = table({"p_fwe": [0.01], "size_mm3": [8], **{f"c{n}": [n] for n in range(30)}}, "Peaks.")
    parts = []
    for n in range(20):
        draw_charts([[Chart()]], [245], tmp_path / (file := f"{n} #.svg"))
        found = finding(f"Result {n}.", file, null=n == 18)
        parts.append(section(f"The task press, contrast {n}", found, rows, figure(file, "A chart.")))
    parts[19]["blocks"].append({"type": "finding", "text": "As an earlier release stored it."})
    write_page("Study", [*secondary(*parts[:18]), *parts[18:]], tmp_path / "report.html")
    page.set_viewport_size({"width": width, "height": 700})
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator(".findings p:visible").all_inner_texts() == [
        "Result 19. Figure 20 Details",
        "As an earlier release stored it. Details",
        "Result 18. Figure 19 Details",
    ]
    page.click(".preview:visible >> nth=1")
    assert page.locator("figure:target img").get_attribute("src") == "18%20%23.svg"
    assert page.locator("th").all_inner_texts()[:2] == ["family-wise p", "size (mm³)"]
    assert page.evaluate(
        "['html', 'nav'].every(one => (e => e.scrollWidth <= e.clientWidth)(document.querySelector(one)))"
    )
    if page.is_visible(".menu"):
        page.click(".menu summary")
    page.click("nav a:visible >> text=contrast 7")
    assert 0 <= page.locator("#section-8").bounding_box()["y"] < 100
