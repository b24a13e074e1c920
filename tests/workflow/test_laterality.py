"""Patients with less grey matter in one place on the left, whose heads also lay rolled."""

import nibabel as nib
import numpy as np
import pandas as pd
import pytest

from commissure.geometry import Volume
from commissure.geometry.frames import frame, in_ellipsoid, lattice, move
from commissure.io import write_volume
from commissure.simulate.heads import LOSS_PLACE, Anatomy, simulate_head

COUNT = 6


@pytest.fixture(scope="module")
def output(tmp_path_factory, commissure):
    folder = tmp_path_factory.mktemp("laterality")
    for n in range(COUNT):
        anatomy = Anatomy(horizontal_skew_deg=2 + n / 20, left_loss=0.6 * (n % 2))
        head = simulate_head(anatomy, angles=(n, 10 * (n % 2) + n / 5, 0), spacing_mm=3, seed=n)
        write_volume(head.scan, folder / f"in/sub-{n}/anat/sub-{n}_T1w.nii.gz")
    rows = "".join(f"sub-{n}\t{('control', 'patient')[n % 2]}\n" for n in range(COUNT))
    (folder / "in/participants.tsv").write_text(f"participant_id\tgroup\n{rows}")
    grid = frame(4.0, (-80, -100, -60)), (41, 45, 35)
    points, mirror = move(grid[0], lattice(*map(range, grid[1]))), np.array([-1, 1, 1])
    centres = LOSS_PLACE, LOSS_PLACE * mirror, (-30, 40, 25), (30, 40, 25)
    labels = sum(label * in_ellipsoid(points, centre, 18) for label, centre in enumerate(centres, 1))
    write_volume(Volume(labels, grid[0]), folder / "dseg.nii.gz")
    (folder / "dseg.tsv").write_text("index\tname\n1\tPlanum_L\n2\tPlanum_R\n3\tFrontal_L\n4\tFrontal_R\n")
    settings = (
        f"atlas={folder / 'dseg.nii.gz'}",
        "group.permutations=19",
        "group.correction=fdr",
        "group.errors=equal",
    )
    options = [word for one in (*settings, "group.models.posed=pitch") for word in ("--set", one)]
    commissure("run", folder / "in", folder / "out", "--analyses", "voxels,surface", *options)
    return folder / "out"


def table(output, name):
    return pd.read_csv(output / "group" / name, sep="\t")


def test_the_loss_is_found_in_its_place_and_on_its_side(output):
    left, right = table(output, "asymmetry/voxels/term-group_clusters.tsv").iloc[:2].to_dict("records")
    assert (left["side"], left["region"]) == ("left", "Planum")
    assert np.linalg.norm([-left["x"], left["y"], left["z"]] - LOSS_PLACE) < 15
    assert left["upper"] < 0 and abs(right["effect_ml"]) < abs(left["effect_ml"]) / 5
    assert left["effect_ml"] == pytest.approx(left["group[patient]_ml"] - left["group[control]_ml"], rel=1e-3)
    assert table(output, "asymmetry/voxels/term-group_peaks.tsv")["t"][0] > 0
    image = nib.load(output / "group/asymmetry/voxels/term-mean_stat-t_statmap.nii.gz")
    assert move(image.affine, np.argwhere(image.get_fdata()))[:, 0].min() > 0


def test_regions_tell_the_same(output):
    tests = table(output, "asymmetry/regions/models.tsv").set_index(["term", "response"])
    assert (
        tests.loc["group[patient]"].loc["Planum", "lower"]
        > 0.1
        > abs(tests.loc["group[patient]"].loc["Frontal", "estimate"])
    )
    assert "mean" in tests.index
    sides = table(output, "asymmetry/regions/sides.tsv").set_index("response")
    assert sides["estimate"].idxmin() == "Planum, left"
    row = table(output, "asymmetry/regions/volumes.tsv").iloc[2]
    assert row["index"] == pytest.approx(
        2 * (row.right_ml - row.left_ml) / (row.right_ml + row.left_ml), rel=1e-3
    )


def test_the_surface_shows_the_planted_torque(output):
    folder = output / "group/asymmetry/surface"
    y = nib.load(folder / "template.surf.gii").agg_data()[0][:, 1]
    mean = nib.load(folder / "term-mean_stat-effect_statmap.func.gii").agg_data()
    assert mean[(y > 45) & (mean != 0)].mean() > 0.5 and mean[(y < -80) & (mean != 0)].mean() < -0.5


def test_the_pose_is_a_term_and_its_difference_a_warning(output):
    design = table(output, "asymmetry/surface/model-posed/design.tsv")
    assert list(design["pitch"]) == pytest.approx(range(COUNT), abs=2)
    assert "the scans differ in roll" in (output / "report.html").read_text()
