"""Headers whose two forms differ, against SimpleITK's own reading of them."""

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from commissure.analyses.callosum.stored import read_own_outline, write_outline
from commissure.analyses.t1.steps import own_points
from commissure.analyses.t1.stored import write_registration
from commissure.anat.pose import Pose
from commissure.geometry.frames import frame, move, rotation
from commissure.io.images.grids import read_grid
from commissure.io.images.scans import onto, read_mask
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.io.landmarks.commissure_points import read_points

LPS = np.diag([-1.0, -1, 1, 1])
QFORM = frame(rotation(5, 3, -8) * [-4, 5, 6], (50, -70, -60))
ALIGNED = frame(rotation(9, -7, 4), (20, -12, 15))
POSE = Pose(ALIGNED @ frame(rotation(4, 2, -3), (1, 2, 3)), 26)


def two_forms(path, change=ALIGNED, codes=(1, 2), unit="mm"):
    scale = frame({"mm": 1, "meter": 1e-3}[unit])
    image = nib.Nifti1Image(np.random.default_rng(0).random((26, 28, 22), np.float32), None)
    image.set_qform(scale @ QFORM, codes[0])
    image.set_sform(scale @ change @ QFORM, codes[1])
    image.header.set_xyzt_units(unit)
    image.to_filename(path)
    return read_grid(path, trust="sform", axes="RAS")


def itk_affine(path):
    image = sitk.ReadImage(path)
    return LPS @ frame(np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing(), image.GetOrigin())


@given(
    angles=st.tuples(*[st.integers(-40, 40)] * 3),
    scale=st.sampled_from([1, 1.1, (1, 1.2, 0.9), (-1, 1, 1)]),
    codes=st.tuples(st.integers(0, 2), st.integers(0, 4)),
    unit=st.sampled_from(["mm", "meter"]),
)
def test_we_know_where_itk_puts_any_header_and_results_overlay_it_there(
    tmp_path_factory, angles, scale, codes, unit
):
    folder, is_sheared = tmp_path_factory.mktemp("forms"), scale == (1, 1.2, 0.9)
    codes = (1, codes[1]) if is_sheared else codes  # ITK refuses a sheared sform that stands alone
    grid = two_forms(folder / "scan.nii", frame(rotation(*angles) * scale, (20, 0, -7)), codes, unit)
    assert np.allclose(grid.to_itk @ grid.affine, itk_affine(folder / "scan.nii"), atol=0.01)
    write_volume(read_voxels(grid), folder / "result.nii", like=grid)
    assert np.allclose(read_grid(folder / "result.nii").affine, grid.affine, atol=0.01)
    if codes[0] and scale != (-1, 1, 1):
        assert np.allclose(itk_affine(folder / "result.nii"), itk_affine(folder / "scan.nii"), atol=0.01)


def test_the_transform_and_the_points_are_right_in_itks_reading(tmp_path):
    grid = two_forms(tmp_path / "scan.nii")
    write_registration(
        grid, POSE, {}, lambda name, **more: tmp_path / name.format(folder=".", stem="s", **more)
    )
    ac_voxel = move(np.linalg.inv(grid.affine), POSE.ac)
    ac_in_itk = sitk.ReadImage(tmp_path / "scan.nii").TransformContinuousIndexToPhysicalPoint(ac_voxel)
    transform = sitk.ReadTransform(next(tmp_path.glob("*_xfm.txt")))
    assert transform.TransformPoint((0, 0, 0)) == pytest.approx(ac_in_itk, abs=0.01)
    for path in tmp_path.glob("*_landmarks.*"):
        points = read_points(path)[""]
        assert move(LPS, points["AC"]) == pytest.approx(ac_in_itk, abs=0.01)
        assert own_points({"points": points, "slicer": True}, grid)["PC"] == pytest.approx(POSE.pc, abs=0.01)


def test_a_mask_lands_on_its_voxels_whether_itk_or_nibabel_saved_it(tmp_path):
    grid = two_forms(tmp_path / "scan.nii")
    scan, bright = read_voxels(grid), sitk.ReadImage(tmp_path / "scan.nii") > 0.5
    sitk.WriteImage(bright, tmp_path / "itk.nii")
    sitk.WriteImage(bright[3:, 2:, :], tmp_path / "cropped.nii")
    nib.save(
        nib.Nifti1Image((grid.image.get_fdata() > 0.5).astype("u1"), grid.affine), tmp_path / "nibabel.nii"
    )
    for name in "itk", "cropped", "nibabel":
        mask = onto(read_mask(tmp_path / f"{name}.nii", drawn_on=grid), scan)
        assert np.array_equal(mask.data[:-3, 2:] > 0.5, scan.data[:-3, 2:] > 0.5)


def test_an_outline_comes_back_from_slicer_where_it_was(tmp_path):
    grid, turn = two_forms(tmp_path / "scan.nii"), np.linspace(0, 2 * np.pi, 200, endpoint=False)
    ellipse = np.c_[35 * np.cos(turn) - 8, 4 * np.sin(turn) + 22]
    write_outline(ellipse, POSE, grid, lambda name: tmp_path / name.format(folder=".", stem="sub-01"))
    curve = next(tmp_path.glob("*.mrk.json"))
    assert read_own_outline(curve, POSE, grid).mean(axis=0) == pytest.approx([-8, 22], abs=0.2)
