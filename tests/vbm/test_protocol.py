import numpy as np
import pytest
import SimpleITK as sitk

from commissure.errors import InputError
from commissure.geometry.frames import grid_points, move
from commissure.geometry.volume import Volume
from commissure.io.images.transforms import write_itk_field
from commissure.vbm.protocol import first_pass
from commissure.vbm.segmentation import classify
from commissure.vbm.smoothing import smooth_grey
from commissure.vbm.tissues import TEMPLATE_GRID


@pytest.fixture(scope="module")
def scan(person):
    """A simulated scan with 3% noise and a bias of ±20%, and its mask."""
    tissues = person[0]
    bias = np.exp(0.2 * np.linspace(-1, 1, tissues.shares.shape[1]))[:, None, None]
    clean = np.tensordot([0.65, 1, 0.2], tissues.shares, 1)
    noisy = 700 * bias * (clean + np.random.default_rng(0).normal(0, 0.03, clean.shape))
    return Volume(noisy.astype(np.float32), tissues.affine), tissues.grey.with_data(
        tissues.shares.sum(axis=0) > 0.9
    )


@pytest.fixture(scope="module")
def found(scan, person, template):
    return first_pass(*scan, person[2], template)


@pytest.fixture(scope="module")
def brain_points(template):
    return grid_points(*TEMPLATE_GRID)[template.grey.data > 0.5][::50]


def test_tissues_are_recovered_through_bias_and_noise(found, person, scan):
    inside = scan[1].data
    for share, truth in zip(found.native.shares, person[0].shares, strict=True):
        assert np.corrcoef(share[inside], truth[inside])[0, 1] > 0.95
    assert found.native.shares.sum(axis=0)[inside] == pytest.approx(1, abs=1e-4)
    left, right = np.array_split((found.native.shares[0] - person[0].shares[0]) * inside, 2)
    assert abs(left.sum() - right.sum()) < 0.01 * person[0].shares[0].sum()
    assert not found.doubts


def test_the_warp_undoes_a_known_deformation_and_inverts(found, person, brain_points):
    _, to_template, pose = person
    world = found.warp.to_world(brain_points)
    before, after = (
        np.linalg.norm(to_template(w) - brain_points, axis=1) for w in (move(pose, brain_points), world)
    )
    assert after.mean() < before.mean() / 2
    assert np.linalg.norm(found.warp.to_template(world) - brain_points, axis=1).mean() < 0.1
    assert found.warp.jacobian().data.min() > 0


def test_modulation_keeps_the_volume_of_grey_matter(found):
    modulated = smooth_grey(found.normalised.grey, found.warp.jacobian())
    assert modulated.data.sum() * 8 / 1000 == pytest.approx(found.native.millilitres[0], rel=0.01)


def test_itk_reads_the_transform_as_we_mean_it(found, brain_points, tmp_path):
    write_itk_field(found.warp.offsets(np.eye(4)), tmp_path / "xfm.nii.gz")
    transform = sitk.DisplacementFieldTransform(
        sitk.ReadImage(tmp_path / "xfm.nii.gz", sitk.sitkVectorFloat64)
    )
    to_lps = np.array([-1, -1, 1])
    theirs = [transform.TransformPoint(point * to_lps) * to_lps for point in brain_points]
    np.testing.assert_allclose(theirs, found.warp.to_world(brain_points), atol=1e-2)


def test_mirroring_the_scan_mirrors_the_map(found, scan, person, template):
    mirror = np.diag([-1.0, 1, 1, 1])
    mirrored = first_pass(
        *(Volume(v.data, mirror @ v.affine) for v in scan), mirror @ person[2] @ mirror, template
    )
    ours, theirs = (smooth_grey(p.normalised.grey, p.warp.jacobian()).data for p in (found, mirrored))
    assert np.abs(ours - theirs[::-1]).max() < 0.1 * np.abs(ours - theirs).max()


@pytest.mark.parametrize("intensities", [[0.6, 0.4, 1], [0, 0, 0]])
def test_other_contrasts_are_refused(template, intensities):
    inside = template.shares.sum(axis=0) > 0.9
    priors = template.shares[:, inside]
    with pytest.raises(InputError, match="Give a T1 scan"):
        classify(intensities @ priors, grid_points(*TEMPLATE_GRID)[inside] / 120, priors)
