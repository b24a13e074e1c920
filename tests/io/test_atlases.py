import numpy as np
import pytest

from commissure.errors import InputError
from commissure.geometry import Volume
from commissure.geometry.frames import frame, in_ellipsoid, lattice, move
from commissure.geometry.regions import split_side
from commissure.io import write_volume
from commissure.io.images.atlases import read_atlas

GRID = frame(4.0, (-80, -100, -60)), (41, 45, 35)
BALLS = {
    1: (-44, -30, 12, 16),
    2: (40, -24, 12, 11),
    5: (0, 40, 10, 14),
    7: (-30, -70, 0, 9),
    8: (30, 20, 50, 9),
}
NAMES = (
    "index\tname\n0\tBackground\n1\tLeft Planum\n2\tRight Planum\n5\tCingulate\n7\tLH_Vis_1\n8\tRH_Vis_1\n"
)


@pytest.fixture
def atlas_file(tmp_path):
    points, labels = move(GRID[0], lattice(*map(range, GRID[1]))), np.zeros(GRID[1], np.int16)
    for label, (*centre, radius) in BALLS.items():
        labels[in_ellipsoid(points, centre, radius)] = label
    write_volume(Volume(labels, GRID[0]), path := tmp_path / "atlas-X_res-4_dseg.nii.gz")
    (tmp_path / "atlas-X_dseg.tsv").write_text(NAMES)
    (tmp_path / "atlas-Y_dseg.tsv").write_text("another atlas's")
    return path


def test_pairs_are_mirror_images_although_the_atlas_is_not(atlas_file):
    pairs = read_atlas(atlas_file).pairs()
    assert (pairs.names, pairs.unpaired) == (["Planum", "Cingulate"], ["Vis_1"])
    labels = pairs.on_grid(*GRID)
    assert np.array_equal(labels, -labels[::-1])
    assert list(pairs.at(np.array([[44, -40, 12], [-44, -40, 12], [6, 40, 10], [0, 40, 10.0]]))) == [
        1,
        -1,
        2,
        0,
    ]


def test_points_get_the_name_of_a_near_region(atlas_file):
    points = np.array([[-44, -30, 12], [40, -24, 25], [60, 40, -40.0]])
    assert read_atlas(atlas_file).names_at(points) == ["Left Planum", "Right Planum", None]


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("Temporal_Sup_L", ("Temporal_Sup", "L")),
        ("ctx-rh-insula", ("ctx-insula", "R")),
        ("Left-Thalamus", ("Thalamus", "L")),
        ("Insula (right)", ("Insula", "R")),
        ("R_V1", ("V1", "R")),
        ("Lingual", ("Lingual", "")),
    ],
)
def test_sides_are_read_from_names(name, parts):
    assert split_side(name) == parts


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (NAMES.replace("1\tLeft", "1\tRight").replace("2\tRight", "2\tLeft"), "lie on the right"),
        (NAMES.replace("5\tCingulate\n", ""), "no name for the label 5"),
        (NAMES.replace("5\t", "2\t"), "number of its own"),
        ("a\tb\n1\t2\n", "columns index and name"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(atlas_file, names, words):
    atlas_file.with_name("atlas-X_dseg.tsv").write_text(names)
    with pytest.raises(InputError, match=words):
        read_atlas(atlas_file)
