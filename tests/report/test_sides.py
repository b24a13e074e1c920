"""Every picture of a phantom that is brighter on its left and at its front, as a browser paints it."""

import io
from types import SimpleNamespace

import nibabel as nib
import numpy as np
import pytest
from PIL import Image
from scipy.spatial import ConvexHull

from commissure.analyses.asymmetry.pictures import midplane_section
from commissure.analyses.hrf import map_pictures as func_figures
from commissure.analyses.models import pictures as models_maps
from commissure.analyses.t1 import pictures as anat
from commissure.analyses.vbm import pictures as vbm
from commissure.anat.curved import NODES_Y, NODES_Z
from commissure.geometry.frames import frame, lattice
from commissure.geometry.mesh import Mesh
from commissure.io import read_volume
from commissure.io.images.maps import SurfaceMaps, VolumeMaps
from commissure.report.slices import ORANGE
from commissure.stats.domains import Voxels

AXIS = np.arange(-126.0, 127, 4)
PANELS = """[...document.querySelectorAll('svg svg')].map(panel => {
    const letters = [];
    for (let next = panel.nextElementSibling; letters.length < 3; next = next.nextElementSibling)
        if (next.tagName == 'text') letters.push([next.getBBox().x, next.textContent]);
    const box = ['x', 'y', 'width', 'height'].map(name => Math.round(panel[name].baseVal.value));
    return [box, letters.slice(0, 2).sort((a, b) => a[0] - b[0]).map(one => one[1]).join(''), letters[2][1]];
})"""
LETTERS = """[...document.querySelectorAll('text')].map(text => {
    const box = text.getBoundingClientRect();
    return [text.textContent, box.x + box.width / 2, box.y + box.height / 2];
})"""


@pytest.fixture(scope="module")
def phantom(tmp_path_factory):
    """Stored from right to left, as scanners do."""
    x, y, _ = np.moveaxis(lattice(-AXIS, AXIS, AXIS), -1, 0)
    affine = np.array([[-4.0, 0, 0, 126], [0, 4, 0, -126], [0, 0, 4, -126], [0, 0, 0, 1]])
    image = nib.Nifti1Image((0.3 + 0.4 * (x < 0) + 0.2 * (y > -14)).astype(np.float32), affine)
    image.to_filename(path := tmp_path_factory.mktemp("phantom") / "phantom.nii")
    return read_volume(path)


def painted(page, path):
    page.goto(path.as_uri())
    return np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), float)


def check_sides(page, path, *, front=True):
    pixels, sagittal, marked = painted(page, path).max(axis=2), {}, 0
    for (x, y, width, height), letters, place in page.evaluate(PANELS):
        first, second = (half.mean() for half in np.array_split(pixels[y : y + height, x : x + width], 2, 1))
        if letters == "PA":
            assert not front or second > first + 5, place
            sagittal[place.partition("(")[2][:4]] = first + second
        else:
            assert letters == "LR"
            assert first > second + 20, place
            marked += 1
    assert marked or "left" in sagittal
    assert sagittal.get("left", np.inf) > sagittal.get("righ", 0) + 20


def test_a_scans_own_pictures(page, phantom, tmp_path):
    turned = frame(np.array([[-1.0, 0, 0], [0, -1, 0], [0, 0, 1]]), (0, 0, 0))  # the head faces backwards
    scan = type(phantom)(phantom.data, turned @ phantom.affine)
    brain = SimpleNamespace(corrected=scan, fraction=scan.with_data(scan.data * 0), template_to_world=turned)
    pose = SimpleNamespace(acpc_to_world=turned, distance_mm=26.0)
    midplane = SimpleNamespace(local=np.zeros((len(NODES_Y), len(NODES_Z))), at=lambda y, z: 0 * y - 20)

    def place(name):
        return tmp_path / f"{name}.svg"

    anat.mask_section(brain, {}, "user", [], place)
    anat.registration_section(brain, pose, {}, [], place)
    midplane_section(brain, pose, midplane, tmp_path / "midplane.tsv", place)
    for name in "mask", "acpc", "summary", "midplane":
        check_sides(page, place(name))
    # Lines are drawn apart from the image: a midplane displaced to the left must lie on the bright side.
    x, _, width, _ = page.evaluate(PANELS)[0][0]
    assert x < page.locator(f"path[stroke='{ORANGE}']").first.bounding_box()["x"] < x + 0.4 * width


def test_tissues_and_alignments(page, phantom, tmp_path):
    none, same, path = phantom.with_data(phantom.data * 0), np.eye(4), tmp_path / "picture.svg"
    tissues = SimpleNamespace(maps=[phantom, none, none], millilitres=[1, 1, 1], contrast=none, grey=phantom)
    for draw in (
        lambda: vbm.segmentation_section(phantom, tissues, same, path),
        lambda: vbm.normalisation_section(phantom, tissues, 1, path),
        lambda: vbm.template_section(tissues, "", path),
        lambda: vbm.alignment_section(phantom, phantom, same, same, "", path),
        lambda: vbm.normalised_run_section(phantom, tissues, 6, path),
    ):
        draw()
        check_sides(page, path)


@pytest.mark.parametrize("window", [np.s_[:], np.s_[30:34]], ids=["whole head", "sagittal slab"])
def test_activation(page, phantom, tmp_path, window):
    mean, path = phantom.with_data(phantom.data[window]), tmp_path / "map.svg"
    mask = np.ones(mean.data.shape, bool)
    func_figures.draw_map(mean, mask, mean.data, ~mask, "z", path)
    check_sides(page, path)
    dark = mean.with_data(np.broadcast_to(AXIS[:, None] < -115, mask.shape) * 1.0 + 0.1)
    func_figures.draw_map(dark, mask, mean.data, mean.data > 0.6, "z", path, glass=True)
    check_sides(page, path, front=False)


def test_statistic_maps(page, phantom, tmp_path):
    mask, path = np.ones(phantom.data.shape, bool), tmp_path / "map.svg"
    values = phantom.data[mask]
    maps = VolumeMaps([], values[None], Voxels(mask, phantom.affine), np.zeros(mask.shape), None)
    result = SimpleNamespace(statistic=8.0 * (values > 0.6), kind="t", p=1 - values)
    models_maps.draw_map(maps, result, values > 0.6, path)
    check_sides(page, path, front=False)
    x, _, width, _ = page.evaluate(PANELS)[1][0]
    sagittal = page.locator("path[stroke-dasharray]").first.bounding_box()
    assert x - 5 < sagittal["x"] < x + width / 2
    models_maps.draw_values(maps, values, "s", path)
    check_sides(page, path)


def test_surfaces(page, tmp_path):
    points = np.random.default_rng(0).normal(size=(800, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    patch = (points[:, 0] < -0.3) & (points[:, 1] > 0.3)  # left and in front
    domain = SimpleNamespace(mask=np.ones(len(points), bool))
    maps = SurfaceMaps([], points[None, :, 0], domain, {"": Mesh(points, ConvexHull(points).simplices)})
    result = SimpleNamespace(statistic=8.0 * patch, kind="t")
    models_maps.draw_map(maps, result, patch, tmp_path / "surface.svg")

    pixels, labels = painted(page, tmp_path / "surface.svg"), page.evaluate(LETTERS)
    coloured = np.argwhere(pixels[..., 0] > pixels[..., 2] + 80)[:, ::-1]
    expected = {"the left": "A", "the right": "", "above": "AL", "below": "AL"}
    for view, letters in expected.items():
        middle = next(x for words, x, _ in labels if words == f"Seen from {view}")
        own = coloured[np.abs(coloured[:, 0] - middle) < 90]
        assert bool(len(own)) == bool(letters)
        near = {words: np.array([x, y]) for words, x, y in labels if abs(x - middle) < 100}
        for letter in letters:
            distances = [
                np.linalg.norm(near[one] - own.mean(axis=0)) for one in {"A": "AP", "L": "LR"}[letter]
            ]
            assert distances[0] < distances[1], view
