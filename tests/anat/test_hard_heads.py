"""Heads that are stored oddly, small, old or damaged, against the same head as it should be."""

import numpy as np
import pytest
from scipy import ndimage

from commissure.analyses.t1.findings import damage_doubt
from commissure.anat import extract_brain, quality, register, sample_posterior, slice_volumes
from commissure.anat.bands import curve_draws
from commissure.anat.damage import find_damage
from commissure.anat.intensities import darken_background
from commissure.anat.locate import size_of
from commissure.errors import InputError
from commissure.geometry import Volume
from commissure.geometry.frames import frame, in_ellipsoid, lattice, move, rotation
from commissure.io import read_volume
from commissure.io.images.template import read_icbm152
from commissure.simulate.heads import Anatomy, simulate_head
from commissure.vbm.protocol import first_pass
from commissure.vbm.tissues import reference_tissues


@pytest.fixture(scope="module")
def head():
    return simulate_head(Anatomy(horizontal_skew_deg=3), angles=(5, -3, 4), spacing_mm=2)


@pytest.fixture(scope="module")
def places(head):
    """Each voxel's place in AC-PC space."""
    return move(head.pose.world_to_acpc @ head.scan.affine, lattice(*map(range, head.scan.data.shape)))


@pytest.fixture(scope="module")
def same_answer(head, prepared):
    """Assert the plain head's pose and curve, and give the brain, its registration and its doubts."""
    plain = extract_brain(head.scan, prepared[0])
    pose = register(plain, prepared[1]).pose
    eta = slice_volumes(plain.fraction, pose).eta

    def check(data=head.scan.data, motion=None):
        motion = np.eye(4) if motion is None else motion
        scan = Volume(data.astype(np.float32), motion @ head.scan.affine)
        brain = extract_brain(scan, prepared[0])
        found = register(brain, prepared[1])
        assert (
            np.linalg.norm([found.pose.ac, found.pose.pc] - move(motion, [pose.ac, pose.pc]), axis=1).max()
            < 0.6
        )
        assert np.corrcoef(eta, slice_volumes(brain.fraction, found.pose).eta)[0, 1] > 0.97
        assert quality.looks_like_t1(brain) and not find_damage(brain, prepared[0], t1=True)
        doubts = quality.mask_doubts(scan, quality.mask_measures(brain), t1=True)
        return brain, found, doubts + quality.registration_doubts(found, size_of(brain.template_to_world))

    return check


@pytest.mark.parametrize("kind", ["spikes", "z-scored", "z-scored and shifted", "offset"])
def test_odd_intensities_need_no_flag(head, same_answer, kind):
    data, inside, rng = head.scan.data, head.fraction.data > 0, np.random.default_rng(0)
    scores = inside * (data - data[inside].mean()) / data[inside].std()
    changed = {
        "spikes": np.where(rng.random(data.shape) < 2e-4, rng.choice([-2e5, 2e5], data.shape), data),
        "z-scored": scores,
        "z-scored and shifted": 10 * scores + 100,
        "offset": inside * data + 1000,
    }
    assert not same_answer(changed[kind])[2]


@pytest.mark.parametrize("angles", [(0, 90, 0), (90, 0, 90)])
def test_a_turned_head_is_found_unmirrored_and_flagged(same_answer, angles):
    (doubt,) = same_answer(motion=frame(rotation(*angles)))[2]
    assert "turned" in doubt


def test_a_prone_heads_draws_do_not_wrap_around(head, same_answer):
    brain, found, _ = same_answer(motion=frame(rotation(0, 0, 180 - head.pose.parameters[5])))
    posterior = sample_posterior(found, chains=2, draws=50)
    draws = posterior.draws.reshape(-1, 8)[:, :7]
    assert np.ptp(draws[:, 5]) < 2
    assert curve_draws(brain.fraction, posterior.pose, draws, [None]).std(axis=1).max() < 0.01


def test_a_childs_head_is_ordinary(same_answer):
    assert not same_answer(motion=frame(0.78))[2]


@pytest.mark.parametrize("factors", [(0.5, 0.5, 0.5), (1, 1, 2)])
def test_impossible_voxel_sizes_are_named(head, prepared, factors):
    with pytest.raises(InputError, match="voxel sizes in the header"):
        extract_brain(Volume(head.scan.data, head.scan.affine @ frame(np.array(factors))), prepared[0])


def test_wide_ventricles_and_dark_white_matter_change_neither_pose_nor_grey_matter(head, places, same_answer):
    data, centre = head.scan.data, (0, -18, 26)
    aged = np.where(in_ellipsoid(places, centre, (36, 56, 19)) & (data > 520), 0.75 * data, data)
    aged[in_ellipsoid(places, centre, (30, 50, 15))] = 130  # 94 ml
    young, (old, _, doubts) = same_answer()[0], same_answer(aged)
    assert not doubts and old.match > young.match - 0.03
    template = reference_tissues(read_icbm152("gm"), read_icbm152("wm"))
    before, after = (
        first_pass(one.corrected, one.fraction, one.template_to_world, template) for one in (young, old)
    )
    assert after.native.millilitres[0] == pytest.approx(before.native.millilitres[0], rel=0.06)
    assert after.native.millilitres[2] > before.native.millilitres[2] + 50


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("defaced", ["cut off at the right frontal pole", "to the left", "lowers the torque"]),
        ("noise", ["cut off at the right frontal pole"]),
        ("blanked", ["cut off at the occipital pole", "hides", "shifts every slice"]),
        ("stripped", ["cut off at the occipital pole"]),
        ("stroke", ["cavity", "left parietal lobe", "to the right", "lowers the torque"]),
    ],
)
def test_missing_brain_is_named_with_its_side_and_effect(head, places, prepared, kind, words):
    data, inside = head.scan.data, head.fraction.data > 0.5
    forwards = places @ [0.5, 0.85, -0.1]
    face, back = forwards > forwards[inside].max() - 12, places[..., 1] < places[inside][:, 1].min() + 13
    cavity = in_ellipsoid(places, (-42, -62, 36), (18, 18, 18)) & inside
    lost = {"defaced": face, "noise": face, "blanked": back, "stripped": back | ~inside, "stroke": cavity}[
        kind
    ]
    fill = {"noise": np.random.default_rng(0).uniform(10, 60, data.shape), "stroke": 130}.get(kind, 0)
    brain = extract_brain(head.scan.with_data(np.where(lost, fill, data).astype(np.float32)), prepared[0])
    (damage,) = find_damage(brain, prepared[0], t1=True)
    assert all(word in damage_doubt(damage) for word in words), damage_doubt(damage)
    assert not find_damage(brain, prepared[0], t1=True, lesion=head.scan.with_data(lost.astype(np.float32)))


def test_real_defacing_and_tight_stripping_pass_and_a_real_infarct_does_not(real_data, prepared):
    for name, count in ("forrest/sub-01", 0), ("ds002748/sub-56", 0), ("ixi/sub-IXI448", 1):
        for path in real_data.glob(f"{name}/anat/*_T1w.nii.gz"):
            brain = extract_brain(read_volume(path), prepared[0])
            assert len(find_damage(brain, prepared[0], t1=True)) == count


def test_saturated_tissue_is_not_taken_for_padding(head):
    scan = head.scan.with_data(head.scan.data.clip(0, 350))
    assert np.array_equal(darken_background(scan).data, scan.data)


def test_a_crown_that_stripping_has_shaved_is_no_cut(real_data, prepared):
    if not (path := real_data / "ixi/sub-IXI280/anat/sub-IXI280_T1w.nii.gz").exists():
        pytest.skip("this copy of the data lacks IXI280")
    scan, labels = read_volume(path), read_volume(real_data / "ixi/derivatives/dlmuse/sub-IXI280_dseg.nii.gz")
    inside = ndimage.binary_fill_holes(ndimage.binary_closing(labels.data > 0, iterations=2))
    assert not find_damage(
        extract_brain(scan.with_data(scan.data * inside), prepared[0]), prepared[0], t1=True
    )
