import numpy as np
import pandas as pd
import pytest
from nilearn.datasets import load_fsaverage
from numpy.testing import assert_allclose
from scipy import ndimage, stats
from scipy.special import gamma

from commissure.geometry.mesh import Mesh
from commissure.stats import Vertices, Voxels, build_design, map_test, model_table, peak_table
from commissure.stats.clusters import ClusterFinder
from commissure.stats.domains import FWHM_PER_SIGMA, smoothness, unmask
from commissure.stats.maps import residual_curvatures
from commissure.stats.random_fields import random_field_p

BOX = Voxels(np.ones((16, 18, 14), bool), np.diag([2.0, 2, 2, 1]))


def noise(seed, *components, fwhm=8):
    white = np.random.default_rng(seed).normal(size=(40, *BOX.mask.shape, *components))
    smooth = ndimage.gaussian_filter(white, fwhm / 2 / FWHM_PER_SIGMA, axes=(1, 2, 3), mode="wrap")
    return smooth[:, BOX.mask] / smooth.std()


def test_t_field_equals_the_densities_of_worsley_1996():
    t, df = np.array([4.0, 5, 6]), 20
    decay = (1 + t**2 / df) ** (-(df - 1) / 2)

    densities = [
        stats.t.sf(t, df),
        decay / (2 * np.pi),
        decay * t * gamma((df + 1) / 2) / gamma(df / 2) / np.sqrt(df / 2) / (2 * np.pi) ** 1.5,
        decay * ((df - 1) / df * t**2 - 1) / (2 * np.pi) ** 2,
    ]
    curvatures = np.array([1.0, 10, 50, 100])
    assert_allclose(random_field_p(t**2, curvatures / 2, 1, df), curvatures @ densities)
    assert random_field_p(np.array([0.0, 0.5]), curvatures, 1, df).tolist() == [1, 1]


def test_a_single_point_of_a_vector_field_is_hotellings_test():
    t2 = np.array([12.0, 30])
    assert_allclose(random_field_p(t2, np.ones(1), 1, 20, 3), stats.f.sf(t2 * 18 / 60, 3, 18))


@pytest.mark.parametrize("components", [(), (3,)])
def test_smoothness_of_a_volume_is_recovered(people, components):
    curvatures = residual_curvatures(build_design("age", people), noise(0, *components), BOX)
    assert curvatures[0] == 1
    assert smoothness(BOX, curvatures) == pytest.approx(8, rel=0.06)


def test_clusters_equal_scipys_and_keep_signs_apart():
    values = noise(0, fwhm=3)[0]
    labels, masses = ClusterFinder(BOX).find(values, np.abs(values) > 0.5)
    counts = [ndimage.label(unmask(sign * values, BOX.mask) > 0.5)[1] for sign in (1, -1)]
    assert labels.max() == sum(counts)
    assert masses.sum() == pytest.approx(8 * np.abs(values[labels > 0]).sum())


@pytest.mark.parametrize(("term", "components"), [("group[patient]", ()), ("group", ()), ("group", (3,))])
def test_a_planted_effect_is_found_by_each_correction(people, term, components):
    distance = np.linalg.norm(BOX.coordinates - [8, 24, 12], axis=1)
    values = noise(1, *components)
    values[people.group == "patient"] -= (4 * np.exp(-(distance**2) / 32)).reshape(-1, *[1] * len(components))
    result = map_test(build_design("group + age", people), values, BOX, term, permutations=199)
    assert set(result.corrected) == {"fdr", "rft", "fwe", "cluster"}
    for p in result.corrected.values():
        peak = peak_table(result, BOX, p < 0.05).iloc[0]
        assert np.linalg.norm(peak[["x", "y", "z"]] - [8, 24, 12]) < 4
    assert distance[result.corrected["fwe"] < 0.05].max() < 10


def test_a_one_sided_test_ignores_the_other_side(people):
    values = noise(1) - 3 * (people.sex == "M").to_numpy()[:, None]
    result = map_test(build_design("sex", people), values, BOX, "sex", alternative="greater", permutations=99)
    assert all(p.min() > 0.5 for p in result.corrected.values())
    assert peak_table(result, BOX, result.corrected["fwe"] < 0.05).empty


def test_thinning_is_told_from_age_on_fsaverage5(people):
    white = load_fsaverage("fsaverage5")["white_matter"].parts["left"]
    surface = Vertices(np.ones(10242, bool), Mesh(white.coordinates.astype(float), white.faces))
    patient = (np.arange(40) % 2).astype(bool)
    people = people.assign(group=np.where(patient, "patient", "control"), age=people.age / 2 + 20 * patient)
    thickness = np.random.default_rng(1).normal(size=(40, 10242))
    surface.smooth(thickness, 15)
    ill, ageing = (np.linalg.norm(surface.coordinates - surface.coordinates[v], axis=1) < 12 for v in (5, 0))
    thickness = 2.5 + 0.1 * thickness / thickness.std() - 0.6 * np.outer(patient, ill)
    thickness -= 0.03 * np.outer(people.age, ageing)

    def found(formula, correction):
        result = map_test(build_design(formula, people), thickness, surface, "group", permutations=199)
        return result.corrected[correction] < 0.05

    assert found("group", "fwe")[ageing].mean() > 0.5
    for correction in "fwe", "rft":
        adjusted = found("group + age", correction)
        assert adjusted[ill].mean() > 0.9 and not adjusted[~ill].any()
    curvatures = residual_curvatures(build_design("group + age", people), thickness, surface)
    assert curvatures[0] == 2 and smoothness(surface, curvatures) == pytest.approx(15, rel=0.15)


def test_a_model_one_column_beyond_its_reduced_one_gets_f_and_no_side(people):
    design, mask = build_design("age + sex", people), np.ones((4, 4, 4), bool)
    values = np.random.default_rng(0).normal(size=(len(design.rows), 64)) - np.outer(
        design.matrix[:, 2], np.arange(64) / 30
    )
    full, voxels = design.beyond(build_design("age", people)), Voxels(mask, np.eye(4))
    compared = map_test(design, values, voxels, full, alternative="less", permutations=99)
    signed = map_test(design, values, voxels, "sex", permutations=99)
    assert compared.kind == "F"
    np.testing.assert_allclose(compared.statistic, signed.statistic**2)
    np.testing.assert_allclose(compared.corrected["fwe"], signed.corrected["fwe"])
    row = model_table(
        design, pd.DataFrame({"y": values[:, 63]}, design.covariates.index), hypotheses={"full": full}
    ).iloc[0]
    assert np.isnan(row["estimate"]) and row["p"] == pytest.approx(signed.p[63])


def test_moderation_finds_a_small_groups_effect_and_holds_its_rate():
    """Nine of ten people respond, and the noise differs fourfold from place to place."""
    random, domain = np.random.default_rng(0), Voxels(np.ones((16, 16, 16), bool), np.eye(4))
    design, spread = build_design("1", pd.DataFrame(index=range(10))), np.geomspace(0.5, 2, 4096)

    def passing(values, **options):
        result = map_test(
            design, values, domain, design.mean_contrast, permutations=200, cluster_p=1e-6, **options
        )
        return result.corrected["fwe"] <= 0.05

    values = spread * random.normal(size=(10, 4096))
    values[:9, 2000:2100] += 4
    assert passing(values, moderate=True).sum() > 80 > 2 * passing(values).sum()
    assert sum(passing(spread * random.normal(size=(10, 4096)), moderate=True).any() for _ in range(60)) <= 7
