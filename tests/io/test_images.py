import gzip
from itertools import permutations

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from commissure.anat.aligned import aligned_scan
from commissure.anat.pose import Pose
from commissure.errors import InputError
from commissure.geometry import Volume
from commissure.geometry.frames import frame, move, rotation
from commissure.io import read_volume, write_volume
from commissure.io.atomic import replacing
from commissure.io.images.grids import read_grid
from commissure.io.images.transforms import write_itk_transform
from commissure.io.landmarks.poses import read_pose, write_pose

DATA = np.random.default_rng(0).random((6, 7, 8)).astype(np.float32)
AFFINE = frame(rotation(8, -5, 11) * [1, 2, 3], (-4, 5, 6))
FLIP = frame(np.array([-1.0, 1, 1]))


def saved(image, path):
    nib.save(image, path)
    return path


@given(st.sampled_from(list(permutations(range(3)))), st.tuples(*[st.sampled_from([1, -1])] * 3))
def test_any_axis_order_reads_alike_and_is_written_back(tmp_path_factory, order, signs):
    folder = tmp_path_factory.mktemp("order")
    stored = nib.Nifti1Image(DATA, AFFINE).as_reoriented(np.c_[order, signs])
    volume = read_volume(path := saved(stored, folder / "in.nii.gz"))
    assert np.array_equal(volume.data, DATA)
    assert np.allclose(volume.affine, AFFINE, atol=1e-4)
    write_volume(volume, folder / "out.nii.gz", like=read_grid(path))
    assert np.array_equal(nib.load(folder / "out.nii.gz").get_fdata(), stored.get_fdata())
    assert np.allclose(nib.load(folder / "out.nii.gz").affine, stored.affine, atol=1e-4)


@pytest.mark.parametrize(
    "kind", ["mgz", "nifti2", "pair", "fourth axis", "metres", "scaled", "qform only", "shear"]
)
def test_ordinary_variants_read_as_the_clean_file(tmp_path, kind):
    affine = AFFINE @ frame(np.array([[1, 0.1, 0], [0, 1, 0], [0, 0, 1]])) if kind == "shear" else AFFINE
    maker = {"mgz": nib.MGHImage, "nifti2": nib.Nifti2Image, "pair": nib.Nifti1Pair}.get(
        kind, nib.Nifti1Image
    )
    stored = frame(1e-3) @ affine if kind == "metres" else affine
    image = maker(DATA[..., None] if kind == "fourth axis" else DATA, stored)
    if kind == "metres":
        image.header.set_xyzt_units("meter")
    if kind == "scaled":
        image.set_data_dtype(np.int16)
    if kind == "qform only":
        image.set_qform(affine, 1)
        image.set_sform(None, 0)
    volume = read_volume(saved(image, tmp_path / {"mgz": "a.mgz", "pair": "a.hdr"}.get(kind, "a.nii.gz")))
    assert np.allclose(volume.data, DATA, atol=1e-4)
    assert np.allclose(volume.affine, affine, atol=1e-4)


def test_nan_reads_as_zero(tmp_path):
    holed = nib.Nifti1Image(np.where(DATA < 0.5, np.nan, DATA), AFFINE)
    assert np.array_equal(read_volume(saved(holed, tmp_path / "a.nii")).data, DATA * (DATA >= 0.5))


@pytest.mark.parametrize("name", ["analyze.hdr", "formless.nii", "unset.mgh"])
def test_left_and_right_are_never_guessed(tmp_path, name):
    maker = {"analyze.hdr": nib.AnalyzeImage, "formless.nii": nib.Nifti1Image, "unset.mgh": nib.MGHImage}[
        name
    ]
    path = saved(maker(DATA, np.eye(4) if name == "unset.mgh" else None), tmp_path / name)
    if name == "unset.mgh":
        path.write_bytes(path.read_bytes()[:28] + b"\0\0" + path.read_bytes()[30:])
    with pytest.raises(InputError, match=f"{name} does not say which side is left.*input.axes"):
        read_volume(path)
    assert np.array_equal(read_volume(path, axes="LAS").data, DATA[::-1])
    assert np.array_equal(read_volume(path, axes="RAS").data, DATA)


def test_conflicting_forms_need_a_setting(tmp_path):
    image = nib.Nifti1Image(DATA, AFFINE)
    image.set_qform(FLIP @ AFFINE, 1)
    with pytest.raises(InputError, match=r"disagree on left and right.*input\.trust"):
        read_volume(path := saved(image, tmp_path / "a.nii"))
    assert np.array_equal(read_volume(path, trust="sform").data, DATA)
    assert np.array_equal(read_volume(path, trust="qform").data, DATA[::-1])


@pytest.mark.parametrize("damage", ["empty", "text", "cut", "flipped bit", "short data", "giant", "series"])
def test_a_damaged_file_is_named(tmp_path, damage):
    plain = nib.Nifti1Image(DATA, AFFINE).to_bytes()
    whole, giant = gzip.compress(plain), np.array([30000] * 3, "<i2").tobytes()
    content = {
        "empty": b"",
        "text": b"not an image" * 50,
        "cut": whole[:-200],
        "flipped bit": whole[:-100] + bytes([whole[-100] ^ 4]) + whole[-99:],
        "short data": gzip.compress(plain[:-40]),
        "giant": gzip.compress(plain[:42] + giant + plain[48:]),
        "series": gzip.compress(nib.Nifti1Image(np.stack([DATA] * 2, -1), AFFINE).to_bytes()),
    }[damage]
    (tmp_path / "bad.nii.gz").write_bytes(content)
    cause = {"giant": "above the limit", "series": "2 volumes"}.get(damage, "damaged")
    with pytest.raises(InputError, match=f"bad.nii.gz.*{cause}"):
        read_volume(tmp_path / "bad.nii.gz")


@pytest.mark.parametrize("noise", [2, 8])
def test_the_aligned_scan_is_rounded_to_half_its_noise(noise):
    x, y, z = np.ogrid[-30:30, -30:30, -30:30]
    head = 1000.0 * (x**2 + y**2 + z**2 < 28**2) + np.random.default_rng(0).normal(0, noise, (60,) * 3)
    _, step = aligned_scan(Volume(head.astype(np.float32), frame(2.0, [-60] * 3)), Pose(np.eye(4), 26))
    assert step == pytest.approx(noise / 2, rel=0.15)


def test_itk_resamples_with_our_transform_as_we_do(tmp_path):
    source = saved(nib.Nifti1Image(DATA + 1, frame(8.0) @ FLIP @ AFFINE), tmp_path / "in.nii")
    pose = Pose(frame(rotation(20, -10, 15), (10, 70, 110)), 26)
    aligned, step = aligned_scan(read_volume(source), pose)
    write_volume(aligned, tmp_path / "ours.nii", slope=step)
    write_itk_transform(pose.acpc_to_world, tmp_path / "xfm.txt")
    ours = sitk.ReadImage(tmp_path / "ours.nii")
    theirs = sitk.GetArrayFromImage(
        sitk.Resample(sitk.ReadImage(source), ours, sitk.ReadTransform(tmp_path / "xfm.txt"))
    )
    assert (theirs > 0).sum() > 1e5
    assert step < theirs.max() / 99
    assert (np.abs(sitk.GetArrayFromImage(ours) - theirs) > 0.501 * step).mean() < 1e-4
    write_pose(pose, tmp_path / "pose.json", {})
    assert np.allclose(move(read_pose(tmp_path / "pose.json").world_to_acpc, pose.pc), [0, -26, 0])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a.tsv").write_text("old")
    with pytest.raises(OSError, match="space"), replacing(tmp_path / "a.tsv") as partial:
        partial.write_text("half")
        raise OSError("No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
