import numpy as np
import pytest

from commissure.errors import InputError
from commissure.io.landmarks.slicer import write_markups
from commissure.io.landmarks.specimens import read_landmarks

POINTS = np.array([[[1, 2], [3.5, -4], [5, 6]], [[2, 2], [4, -4], [6, 7]]])
FILES = {
    "a.tps": "LM=3\r2 4\r7,0 -8\r10 12\rID=p\rSCALE=0,5\rlm=3\r2 2\r4 -4\r6 7\rIMAGE=C:\\q.jpg\rSCALE=1",
    "a.nts": '" wings\n1 2L 6 0 DIM=2\np q\n1 2 3.5-4.0 5 6\n2 2 4 -4\n6 7\n',
    "a.txt": "[individuals]\n2\n[landmarks]\n3\n[Dimensions]\n2\n[names]\np\nq\n[rawpoints]\n'p\n1 2\n3.5 -4\n5 6\n"
    "'q\n2 2\n4 -4\n6 7\n",
    "long.csv": "Specimen;Landmark;X;Y\np;10;5;6\nq;2;4;-4\np;1;1;2\np;2;3,5;-4\nq;1;2;2\nq;10;6;7\n",
    "wide.csv": "id,x1,x2,x3,y1,y2,y3\np,1,3.5,5,2,-4,6\nq,2,4,6,2,-4,7\n",
}


def read(folder, name, text):
    (folder / name).write_text(text)
    return read_landmarks(folder / name)


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_points(tmp_path, name):
    found = read(tmp_path, name, FILES[name])
    assert found.names == ["p", "q"] and (found.points == POINTS).all()


def test_a_spreadsheets_total_is_no_specimen(tmp_path):
    found = read(tmp_path, "a.csv", FILES["wide.csv"] + "Total,3,7.5,11,4,-8,13\n")
    assert found.names == ["p", "q"] and "'Total'" in found.notes[0]


def test_a_slicer_list_with_bare_carriage_returns(tmp_path):
    write_markups({"AC": (1, 2, 3)}, path := tmp_path / "p.fcsv")
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r"))
    assert read_landmarks(path).points.tolist() == [[[1, 2, 3]]]


def test_tps_curves_gaps_and_unequal_counts(tmp_path):
    one = "LM=2\n1 1\n-1 -1\nCURVES=1\nPOINTS=3\n0 1\n0 2\n-1 3\n"
    found = read(tmp_path, "a.tps", "LM=1\n1 1\n" + one + "SCALE=2\n" + one)
    assert found.curves == [range(2, 5)] and not found.comparable_sizes
    assert list(np.isnan(found.points[0, :, 0])) == [False, True, False, False, False]
    assert list(found.left_out) == ["1"]


def test_slicer_points_are_ras_and_matched_by_label(tmp_path):
    points = {"AC": (1, 2, 3), "PC": (4, -5, 6), "top": (0, 1, 9)}
    write_markups(points, tmp_path / "p.fcsv")
    write_markups(dict(reversed(points.items())), tmp_path / "q.mrk.json")
    found = read_landmarks(tmp_path)
    assert found.names == ["p", "q"] and (found.points == list(points.values())).all()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.tps", "LM=3\n1 2\n", "announces 3 points and has 1"),
        ("a.tps", "LM=1\n1 two\n", "line 2"),
        ("a.nts", "", "is empty"),
        ("a.csv", "landmark,x,y\n1,1,2\n1,3,4\n", "a column 'specimen'"),
        ("a.nts", "1 1 6 0\n1 2 3 4 5 6", "--dimensions"),
        ("a.csv", "specimen,landmark,x,y\np,1,1,2\np,1,3,4\n", "twice"),
        ("a.csv", "specimen,landmark,x,y\np,1,1,2\np,2,3,4mm\n", "'4mm'"),
        ("a.csv", "specimen,age\np,1\n", "no columns x and y"),
    ],
)
def test_faults_name_the_file_and_the_cause(tmp_path, name, text, words):
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        read(tmp_path, name, text)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("nts-mosquito/RohlfSlice1990Mosq.nts", (127, 18, 2)),
        ("tps-trilobites/data_landmark_trilobite_cephala.tps", (300, 88, 2)),
        ("tps-phacops/Phacops_flat_20230619.tps", (144, 21, 3)),
        ("tps-bees/bee_wings.TPS", (445, 9, 2)),
        ("tps-momit/data.TPS", (3, 64, 2)),
        ("slicer-afids", (5, 32, 3)),
    ],
)
def test_files_as_their_users_saved_them(real_data, name, size):
    assert read_landmarks(real_data / "landmark-files" / name, dimensions=2).points.shape == size


def test_a_real_file_that_is_cut_short(real_data):
    with pytest.raises(InputError, match="announces 25400 values and it has 25320"):
        read_landmarks(real_data / "landmark-files/nts-mosquito/RohlfArchieWingOutlines.nts")


@pytest.mark.parametrize("column", ["subject_id", "code"])
def test_a_wide_tables_names_are_never_its_row_numbers(tmp_path, column):
    found = read(tmp_path, "w.csv", f"{column},x1,y1,x2,y2,x3,y3\n02,1,2,3,4,5,7\n01,2,2,4,4,6,9\n")
    assert found.names == ["02", "01"]


def test_numbered_labels_come_in_their_numbers_order(tmp_path):
    assert read(tmp_path, "l.csv", "landmark,x,y\nLM1,0,0\nLM10,1,1\nLM2,2,0\n").labels == [
        "LM1",
        "LM2",
        "LM10",
    ]


def test_one_odd_label_does_not_swap_left_and_right(tmp_path):
    places = {"ac": (0, 0, 0), "top": (0, 0, 9), "l": (-30, 0, 0), "r": (30, 0, 0)}
    for name, labels in {"a": "top L R", "b": "ac L R", "c": "AC L R", "d": "AC R L", "e": "top R L"}.items():
        write_markups({label: places[label.lower()] for label in labels.split()}, tmp_path / f"{name}.fcsv")
    found = read_landmarks(tmp_path)
    assert found.points[:, found.labels.index("L"), 0].tolist() == [-30] * 4
    assert list(found.left_out) == ["e"]
