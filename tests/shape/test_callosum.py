import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from commissure.anat import extract_brain, register
from commissure.errors import InputError
from commissure.geometry.frames import lattice, move
from commissure.io import read_volume
from commissure.shape import outlines
from commissure.shape.callosum import YS, ZS, midsagittal_slab, misplaced, trace_callosum
from commissure.shape.delta import delta_filter, delta_test
from commissure.shape.procrustes import generalised_procrustes
from commissure.shape.sliding import slide
from commissure.stats.design import build_design
from commissure.stats.permutation import permutation_test

GREY = 0.65
ALONG = np.linspace(0, 1, 300)
GRID = lattice(YS, ZS)


def bump(place, width):
    return np.exp(-(((ALONG - place) / width) ** 2) / 2)


def depth_in(radii, height=20):
    """The depth in a simulated arch: circles of these radii on a line from genu to splenium."""
    line = np.c_[24 - 62 * ALONG, 6 + height * np.sin(np.pi * ALONG) ** 0.9]
    distances, nearest = KDTree(line).query(GRID, 40, distance_upper_bound=9)
    return (np.r_[radii, 0][nearest] - np.minimum(distances, 20)).max(axis=-1)


def outline_of(depth):
    return max(outlines.contours(depth, YS, ZS, 0), key=len)[:-1]


RADII = 2.8 + 2.2 * bump(0, 0.1) + 3 * bump(1, 0.1)


def slab_of(depth, fornix=True):
    """White on grey with noise; the fornix leaves the underside, and an artery lies in the midplane alone."""
    branch = 1.6 - KDTree(np.linspace([-22, 19], [-2, 3], 100)).query(GRID)[0]
    white = np.clip(0.5 + (np.maximum(depth, branch) if fornix else depth), 0, 1)
    slab = np.tile(GREY + (1 - GREY) * white, (7, 1, 1))
    slab[3, np.hypot(*np.moveaxis(GRID - [31, 8], -1, 0)) < 1.5] = 1.2
    return slab + np.random.default_rng(0).normal(0, 0.04, slab.shape)


def distances(outline, truth):
    return KDTree(outlines.resample(truth, 2000)).query(outline)[0]


def test_the_outline_follows_the_edge_and_leaves_the_fornix():
    depth = depth_in(RADII)
    found, truth = trace_callosum(slab_of(depth), GREY), outline_of(depth)
    assert not found.doubts and np.mean(distances(found.outline, truth)) < 0.25
    assert found.outline[np.abs(found.outline[:, 0] + 7) < 8, 1].min() > 20
    assert outlines.area(found.outline) == pytest.approx(abs(outlines.area(truth)), rel=0.04)
    assert not misplaced(found.outline, slab_of(depth), GREY)
    assert misplaced(found.outline * [-1, 1], slab_of(depth), GREY)


def test_a_dim_isthmus_does_not_cost_the_splenium():
    depth = depth_in(RADII)
    slab = slab_of(depth, fornix=False)
    slab[:, np.abs(YS + 26) < 1.5] = GREY
    assert trace_callosum(slab, GREY).outline[:, 0].min() == pytest.approx(
        outline_of(depth)[:, 0].min(), abs=1
    )


def test_half_a_callosum_is_doubtful_and_none_is_refused():
    slab = slab_of(depth_in(RADII), fornix=False)
    slab[:, YS < -29] = GREY
    assert "splenium" in " ".join(trace_callosum(slab, GREY).doubts)
    slab[:, YS < 10] = GREY
    with pytest.raises(InputError, match="No corpus callosum"):
        trace_callosum(slab, GREY)


@pytest.mark.parametrize("direction", [1, -1])
def test_points_and_thickness_start_at_the_front_however_the_outline_runs(direction):
    outline = np.roll(outline_of(depth_in(RADII)), 77, axis=0)[::direction]
    centres, thickness = outlines.thickness_profile(outline)
    assert centres[0, 0] > 20 and centres[-1, 0] < -35
    assert [thickness[:10].max(), thickness[23], thickness[-10:].max()] == pytest.approx(
        [10, 5.6, 11.6], abs=0.3
    )
    points = outlines.corresponding_points(outline, 60)
    assert points[0, 0] > 28 and points[30, 0] < -43 and points[15, 1] > points[45, 1] + 5


def test_a_planted_thinning_is_found_at_its_place():
    random, thinned = np.random.default_rng(1), np.arange(24) % 2
    sample = []
    for dose in thinned:
        own = sum(random.normal(0, 0.15) * bump(place, 0.1) for place in np.linspace(0, 1, 7))
        sample.append(outline_of(depth_in(RADII + own - 0.7 * dose * bump(0.3, 0.05), random.normal(20, 1))))
    design, scheme = build_design("thinned", pd.DataFrame({"thinned": thinned})), outlines.sliding_scheme(60)
    centres, profiles = map(np.array, zip(*map(outlines.thickness_profile, sample), strict=True))
    test = permutation_test(design, profiles, "thinned", permutations=199, seed=0)
    assert test.p_fwe[test.statistic.argmin()] <= 0.01
    assert centres.mean(axis=0)[test.p_fwe <= 0.05, 0] == pytest.approx(24 - 62 * 0.3, abs=7)
    points = slide(np.array([outlines.corresponding_points(one, 60) for one in sample]), scheme)
    shapes = generalised_procrustes(points)
    local = delta_filter(shapes.fits, shapes.mean, *scheme.normals(shapes.mean))
    delta = delta_test(design, local, "thinned", permutations=199, seed=0)
    best = delta.loc[delta["statistic"].idxmin()]
    assert best["p_corrected"] <= 0.01
    assert points[:, int(best["landmark"]) - 1, 0].mean() == pytest.approx(24 - 62 * 0.3, abs=4)


def test_colin27s_outline_passes_the_afids_raters_genu_and_splenium(real_data, prepared):
    brain = extract_brain(read_volume(next(real_data.glob("landmarked/*/anat/*_T1w.nii.gz"))), prepared[0])
    pose = register(brain, prepared[1]).pose
    found = trace_callosum(midsagittal_slab(brain.corrected, pose.acpc_to_world), brain.grey)
    raters = pd.read_csv(real_data / "landmarked/landmarks.tsv", sep="\t", index_col="name")
    points = move(pose.world_to_acpc, raters.loc[["genu of CC", "splenium of CC"], list("xyz")].to_numpy())
    gaps = np.hypot(distances(points[:, 1:], found.outline), points[:, 0])
    assert not found.doubts and gaps.max() < 2
