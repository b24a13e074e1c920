"""Radii, and the volumes of cerebrum and cerebellum."""

import numpy as np
import pytest

from commissure.anat import extract_brain, fit_midplane, register
from commissure.anat.cerebrum import tissue_volumes
from commissure.anat.parting import PARTS_GRID
from commissure.anat.pose import Pose
from commissure.anat.radii import brain_radii, radial_asymmetry, rays
from commissure.geometry import Volume
from commissure.geometry.frames import frame, in_ellipsoid, lattice, move, rotation
from commissure.geometry.sampling import Sampler
from commissure.io import read_volume
from commissure.io.images.template import PREPARED, read_parts
from commissure.simulate.heads import simulate_head


@pytest.fixture(scope="module")
def parts():
    return read_parts(PREPARED / "parts.nii.gz")


def test_radii_of_a_shifted_ball_follow_geometry():
    pose, grid = Pose(frame(rotation(10, -5, 20), (3, 4, 5)), 26), frame(1.5, (-90, -90, -90))
    places = move(pose.world_to_acpc @ grid, lattice(*[range(120)] * 3))
    distances = np.linalg.norm(places - [4, -13, 0], axis=-1)
    ball = Volume(np.clip(0.5 + (60 - distances) / 1.5, 0, 1) * (distances > 15), grid)
    assert np.allclose(rays().directions[rays().mirror], rays().directions * [-1, 1, 1])
    assert radial_asymmetry(brain_radii(ball, pose)) == pytest.approx(
        8 * rays().directions[rays().compared, 0], abs=0.3
    )


def test_known_places_of_the_template_are_in_their_parts(parts):
    places = {
        (38, -70, -30): 0,
        (0, -50, -10): 0,
        (0, -26, -32): 1,
        (30, -60, -12): 2,
        (12, -92, -12): 2,
        (26, -14, -28): 2,
    }
    shares = np.array(
        [Sampler(Volume(part, PARTS_GRID[0])).at(np.array(list(places), float)) for part in parts]
    )
    assert list(np.r_[shares, [1 - shares.sum(axis=0)]].argmax(axis=0)) == list(places.values())
    assert np.allclose(parts, parts[:, ::-1], atol=1e-6)


def test_a_loss_of_tissue_counts_in_its_own_part_and_side(prepared, parts):
    head = simulate_head(angles=(5, -3, 4), spacing_mm=2)
    places = move(head.pose.world_to_acpc @ head.scan.affine, lattice(*map(range, head.scan.data.shape)))
    lost = in_ellipsoid(places, (-28, -15, 35), (12, 12, 12)) | in_ellipsoid(
        places, (24, -64, -30), (8, 8, 8)
    )
    brain = extract_brain(head.scan.with_data(np.where(lost, 100, head.scan.data)), prepared[0])
    ml = tissue_volumes(brain, head.pose, None, parts)
    assert ml["right_cerebrum_ml"] - ml["left_cerebrum_ml"] == pytest.approx(7.2, abs=1.5)
    assert ml["left_cerebellum_ml"] - ml["right_cerebellum_ml"] == pytest.approx(2.1, abs=0.6)
    assert ml["cerebrum_asymmetry_percent"] > 0 > ml["cerebellum_asymmetry_percent"]


def test_a_real_cerebellum_is_as_large_as_dlmuse_says(real_data, prepared, parts):
    path = min(real_data.glob("ixi/sub-*/anat/*_T1w.nii.gz"))
    labels = read_volume(real_data / f"ixi/derivatives/dlmuse/{path.parts[-3]}_dseg.nii.gz")
    brain = extract_brain(read_volume(path), prepared[0])
    pose = register(brain, prepared[1]).pose
    ml = tissue_volumes(brain, pose, fit_midplane(brain, pose), parts)
    theirs = np.isin(labels.data, [38, 39, 40, 41, 71, 72, 73]).sum() * labels.voxel_mm3 / 1000
    assert ml["left_cerebellum_ml"] + ml["right_cerebellum_ml"] == pytest.approx(theirs, rel=0.12)
