"""The T1 methods against the truth of simulated heads."""

from functools import cache

import numpy as np
import pytest

from commissure.anat import (
    extract_brain,
    fit_midplane,
    quality,
    register,
    sample_posterior,
    slice_volumes,
    torque_measures,
    torque_score,
)
from commissure.anat.bands import curve_draws
from commissure.anat.commissures import cut_patches, train_model
from commissure.anat.curved import label_hemispheres
from commissure.anat.intensities import is_ct
from commissure.anat.pose import Pose
from commissure.anat.registration import pose_with_landmarks
from commissure.errors import InputError
from commissure.geometry import Volume
from commissure.geometry.frames import frame, lattice, move
from commissure.simulate.heads import Anatomy, simulate_head

TWISTED = Anatomy(
    horizontal_skew_deg=3, vertical_skew_deg=-2, frontal_bending_deg=-4, occipital_bending_deg=6
)
MIRROR = frame(np.array([-1.0, 1, 1]))


@cache
def head(anatomy=TWISTED, angles=(5, -3, 4)):
    return simulate_head(anatomy, angles=angles, spacing_mm=2)


def world(volume):
    return move(volume.affine, lattice(*map(range, volume.data.shape)))


def mirrored(volume):
    return Volume(
        volume.data[::-1], MIRROR @ volume.affine @ frame(MIRROR[:3, :3], (len(volume.data) - 1, 0, 0))
    )


@pytest.fixture(scope="module")
def analyse(prepared):
    def run(scan, **options):
        brain = extract_brain(scan, prepared[0], **options)
        return brain, register(brain, prepared[1], lesion=options.get("lesion"))

    return run


@pytest.fixture(scope="module")
def clean(analyse):
    return analyse(head().scan)


def measures_of(brain, found):
    return torque_measures(brain.fraction, found.pose, fit_midplane(brain, found.pose))


def test_mask_pose_and_curve_match_the_truth(clean):
    brain, found = clean
    mask, truth = brain.on_grid_of(head().scan, brain.fraction.data).data > 0.5, head().fraction.data > 0.5
    assert 2 * (mask & truth).sum() / (mask.sum() + truth.sum()) > 0.965
    assert (
        np.linalg.norm([found.pose.ac - head().pose.ac, found.pose.pc - head().pose.pc], axis=1).max() < 0.7
    )
    ours, planted = (
        slice_volumes(brain.fraction, found.pose).eta,
        slice_volumes(head().fraction, head().pose).eta,
    )
    assert np.corrcoef(ours, planted)[0, 1] > 0.97
    assert torque_score(ours) == pytest.approx(torque_score(planted), rel=0.2)
    assert not quality.mask_doubts(head().scan, quality.mask_measures(brain), t1=True)
    assert not quality.registration_doubts(found)


@pytest.mark.parametrize("angles", [(30, 0, 0), (0, -30, 0), (0, 0, 30), (-25, 18, -20)])
def test_turned_heads_with_far_origins_are_found(analyse, angles):
    truth, far = head(Anatomy(), angles), frame(origin=(400, -250, 900))
    pose = analyse(Volume(truth.scan.data, far @ truth.scan.affine))[1].pose
    assert np.linalg.norm(pose.ac - move(far, truth.pose.ac)) < 0.5
    assert np.allclose(pose.parameters[3:6], angles, atol=1)


def test_planted_bending_is_recovered_and_all_measures_change_sign_in_a_mirror(clean, analyse):
    other = analyse(mirrored(head().scan))
    ours, theirs = measures_of(*clean), measures_of(*other)
    for name in "frontal_bending_deg", "occipital_bending_deg":
        assert ours[name] == pytest.approx(getattr(TWISTED, name), rel=0.15)
    for name in ours.keys() - {"left_ml", "right_ml"}:
        assert theirs[name] == pytest.approx(-ours[name], abs=0.15)
    curves = [slice_volumes(brain.fraction, found.pose).eta for brain, found in (clean, other)]
    assert np.allclose(curves[0], -curves[1], atol=0.002)


def test_planted_skew_and_petalia_are_recovered(analyse):
    measures = measures_of(*analyse(head(Anatomy(horizontal_skew_deg=3, vertical_skew_deg=-2)).scan))
    assert (measures["horizontal_skew_deg"], measures["vertical_skew_deg"]) == pytest.approx((3, -2), abs=0.2)
    measures = measures_of(*analyse(head(Anatomy(petalia_mm=3)).scan))
    assert measures["frontal_petalia_mm"] == pytest.approx(3, abs=0.8)
    assert measures["occipital_petalia_mm"] == pytest.approx(-3, abs=0.8)


def test_hemispheres_follow_the_bent_fissure(clean):
    brain, found = clean
    labels = label_hemispheres(brain.fraction, found.pose, fit_midplane(brain, found.pose))
    points = move(head().pose.world_to_acpc, world(brain.fraction))[labels > 0]
    right = TWISTED.undo(points)[:, 0] > 0
    assert ((labels[labels > 0] == 2) != right).sum() < 0.6 * ((points[:, 0] > 0) != right).sum()


def test_slice_volumes_of_a_box_are_exact_and_right_is_positive():
    data = np.zeros((100, 140, 80), np.float32)
    data[20:90, 20:120, 10:70] = 1  # x from -30 to 40, and 50 mm above the plane
    box = Volume(data, frame(origin=(-49.5, -80.5, -19.5)))
    curve = slice_volumes(box, Pose(np.eye(4), 26))
    assert (curve.left_mm3.sum(), curve.right_mm3.sum()) == pytest.approx((150_000, 200_000))
    assert curve.eta[50] == pytest.approx(1 / 7)
    assert slice_volumes(box, Pose(np.eye(4), 26), np.full((235, 190), 2.25)).eta[50] == pytest.approx(
        5.5 / 70
    )


@pytest.mark.parametrize("kind", ["scaled", "standardised", "mp2rage", "stripped"])
def test_other_intensities_give_the_same_answer(clean, analyse, kind):
    data, rng = head().scan.data, np.random.default_rng(0)
    changed = {
        "scaled": data * 1e-4,
        "standardised": (data - data.mean()) / data.std(),
        "mp2rage": np.where(data < 75, rng.uniform(0, 800, data.shape), data),
        "stripped": data * (head().fraction.data > 0),
    }[kind]
    brain, found = analyse(head().scan.with_data(changed.astype(np.float32)))
    assert np.linalg.norm(found.pose.ac - clean[1].pose.ac) < 0.3
    assert brain.fraction.data.sum() == pytest.approx(clean[0].fraction.data.sum(), rel=0.05)
    curves = [slice_volumes(one.fraction, fit.pose).eta for one, fit in (clean, (brain, found))]
    assert np.corrcoef(curves)[0, 1] > 0.97


@pytest.mark.parametrize("kind", ["blank", "noise", "ball"])
def test_an_image_without_a_brain_is_refused(analyse, kind):
    scan = head().scan
    data = {
        "blank": 0 * scan.data,
        "noise": np.random.default_rng(0).random(scan.data.shape, np.float32),
        "ball": (np.linalg.norm(world(scan), axis=-1) < 75).astype(np.float32),
    }[kind]
    with pytest.raises(InputError, match=r"blank|No brain"):
        analyse(scan.with_data(data))


def t2_like(truth):
    inside = truth.fraction.data
    return truth.scan.with_data(
        inside * (900 - truth.scan.data).clip(0) + (1 - inside) * truth.scan.data * 0.6
    )


def test_t2_and_ct_do_not_pass_for_t1(prepared):
    assert not quality.looks_like_t1(extract_brain(t2_like(head()), prepared[0]))
    data, inside = head().scan.data, head().fraction.data > 0
    ct = head().scan.with_data(np.where(inside, 45 - data / 50, np.where(data > 200, 40, -1000)))
    assert is_ct(ct)
    assert not is_ct(head().scan)
    assert not quality.looks_like_t1(extract_brain(ct, prepared[0]))


@pytest.mark.parametrize("part", [np.s_[:, :, :-27], np.s_[:-22], np.s_[:, 22:]])
def test_a_cropped_brain_is_flagged(prepared, part):
    start = [piece.start or 0 for piece in np.index_exp[part]] + [0, 0]
    scan = Volume(head().scan.data[part], head().scan.affine @ frame(origin=start[:3]))
    doubts = quality.mask_doubts(scan, quality.mask_measures(extract_brain(scan, prepared[0])), t1=True)
    assert "cropped" in " ".join(doubts)


def test_a_lesion_is_ignored(clean, analyse):
    scan = head().scan
    lesion = np.linalg.norm(move(head().pose.world_to_acpc, world(scan)) - [22, 25, 38], axis=-1) < 20
    damaged = scan.with_data(np.where(lesion, 60, scan.data))
    volume = clean[0].fraction.data.sum()
    brain, found = analyse(damaged, lesion=scan.with_data(lesion.astype(np.float32)))
    assert abs(brain.fraction.data.sum() - volume) < abs(analyse(damaged)[0].fraction.data.sum() - volume) / 2
    assert np.allclose(found.pose.parameters, clean[1].pose.parameters, atol=0.3)


def test_a_model_trained_on_another_contrast_finds_its_commissures(prepared):
    heads = [head(Anatomy(), angles) for angles in ((30, 0, 0), (0, -30, 0), (0, 0, 30))] + [head()]
    brains = [extract_brain(t2_like(one), prepared[0], mask=one.fraction) for one in heads]
    patches = [
        cut_patches(b.corrected, h.pose.acpc_to_world, h.pose.distance_mm)
        for b, h in zip(brains, heads, strict=True)
    ]
    found = register(brains[-1], train_model(patches[:-1], 2))
    assert (
        np.linalg.norm([found.pose.ac - head().pose.ac, found.pose.pc - head().pose.pc], axis=1).max() < 0.7
    )
    assert min(found.matches) > 0.8


def test_users_landmarks_set_the_pose_whichever_side_the_third_is_on(clean, prepared):
    truth = head().pose
    for midline in truth.midline, move(truth.acpc_to_world, (0, -20, -30)):
        pose = pose_with_landmarks(
            clean[0], {"AC": truth.ac, "PC": truth.pc, "midline": midline}, prepared[1]
        )
        assert np.allclose(pose.acpc_to_world, truth.acpc_to_world)
    assert np.allclose(pose_with_landmarks(clean[0], {"AC": truth.ac}, prepared[1]).pc, clean[1].pose.pc)
    with pytest.raises(InputError, match="swapped"):
        pose_with_landmarks(clean[0], {"AC": truth.pc, "PC": truth.ac}, prepared[1])


def test_the_posterior_surrounds_the_ml_pose_and_carries_to_the_curve(clean):
    brain, found = clean
    posterior = sample_posterior(found, chains=2, draws=300)
    summary = posterior.summary()
    assert np.linalg.norm(posterior.pose.ac - found.pose.ac) < 0.1
    assert (summary["lower"][:7] < found.pose.parameters).all()
    assert (summary["upper"][:7] > found.pose.parameters).all()
    assert summary["rhat"].max() < 1.05
    draws = posterior.draws.reshape(-1, 8)[:, :7]
    interpolated = curve_draws(brain.fraction, posterior.pose, draws, [None])[0]
    farthest = np.abs(interpolated - interpolated.mean(axis=0)).max(axis=1).argmax()
    direct = slice_volumes(brain.fraction, Pose.from_parameters(draws[farthest])).eta
    assert (
        np.abs(interpolated[farthest] - direct).max()
        < 0.25 * np.abs(interpolated.mean(axis=0) - direct).max()
    )
