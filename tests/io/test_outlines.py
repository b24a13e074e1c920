import numpy as np
import pytest

from commissure.analyses.callosum.stored import read_own_outline, write_outline
from commissure.anat.pose import Pose
from commissure.errors import InputError
from commissure.geometry.frames import frame, lattice, move, rotation
from commissure.geometry.volume import Volume
from commissure.io import write_volume
from commissure.io.dataset.companions import find_companions
from commissure.io.dataset.items import Item
from commissure.io.images.grids import read_grid
from commissure.io.tables.rows import write_rows
from commissure.shape.outlines import area

POSE = Pose(frame(rotation(12, 3, -4), (2, 20, -9)), 26)
CENTRE, RADII = np.array([-8, 18]), np.array([35, 6])
TURN = np.linspace(0, 2 * np.pi, 200, endpoint=False)
ELLIPSE = CENTRE + RADII * np.c_[np.cos(TURN), np.sin(TURN)]
WORLD = move(POSE.acpc_to_world, np.c_[np.zeros(200), ELLIPSE])


def assert_is_the_ellipse(path, tolerance=0.005):
    outline = read_own_outline(path, POSE)
    assert area(outline) == pytest.approx(np.pi * RADII.prod(), rel=tolerance)
    assert outline.mean(axis=0) == pytest.approx(CENTRE, abs=0.3)


def test_our_own_files_come_back_as_corrections(tmp_path):
    write_volume(Volume(np.zeros((2, 2, 2)), np.eye(4)), scan := tmp_path / "scan.nii")
    write_outline(
        ELLIPSE, POSE, read_grid(scan), lambda name: tmp_path / name.format(folder=".", stem="sub-01")
    )
    scan.unlink()
    table, curve = sorted(tmp_path.iterdir(), key=lambda path: path.suffix != ".tsv")
    assert_is_the_ellipse(table)
    assert_is_the_ellipse(curve)


def test_few_clockwise_points_with_the_first_repeated(tmp_path):
    write_rows("XYZ", [*WORLD[::-10], WORLD[-1]], path := tmp_path / "sub-01_outline.tsv")
    assert_is_the_ellipse(path, 0.01)


@pytest.mark.parametrize("slices", [1, 15])
def test_a_mask_on_one_oblique_slice_or_on_many(tmp_path, slices):
    affine = frame(origin=(-10, -40, -20))
    world = move(affine, lattice(*map(np.arange, (25, 100, 60))))
    inside = np.linalg.norm((move(POSE.world_to_acpc, world)[..., 1:] - CENTRE) / RADII, axis=-1) < 1
    mask = inside & (np.abs(world[..., 0] - 2) < slices / 2)
    write_volume(Volume(3 * mask.astype(np.uint8), affine), path := tmp_path / "sub-01_callosum.nii.gz")
    assert_is_the_ellipse(path, 0.03)


@pytest.mark.parametrize(
    ("name", "points", "words"),
    [
        ("outline", WORLD[::40], "5 distinct points"),
        ("outline", WORLD + np.array([90, 0, 0]), "from the midplane"),
        ("outline", WORLD / 10, "no callosum"),
        ("outline", np.r_[WORLD[:100], WORLD[:99:-1]], "crosses itself"),
        ("outline", np.r_[WORLD, [[0, np.nan, 0]]], "point 201"),
        ("space-MNI_outline", WORLD, "another space"),
    ],
)
def test_refusals_name_the_file(tmp_path, name, points, words):
    write_rows("xyz", points, path := tmp_path / f"sub-01_{name}.tsv")
    with pytest.raises(InputError, match=f"{path.name}.*{words}"):
        read_own_outline(path, POSE)


def test_a_mask_of_the_callosum_is_no_lesion(tmp_path):
    scans = [Item("T1w", f"sub-0{n}", f"{n}.nii", f"{n}.nii") for n in (1, 2)]
    for name in "sub-01_Callosum.nii.gz", "sub-02_callosum_lesion.nii.gz", "sub-02_outline.png":
        (tmp_path / name).touch()
    found = find_companions(scans, corrections=tmp_path).by_stem
    assert [list(found[scan.stem]) for scan in scans] == [["outline"], ["lesion"]]
