import numpy as np
import pytest
from pytest import approx

from commissure import shape, stats
from commissure.io.landmarks.specimens import read_landmarks
from commissure.shape.sliding import relax
from commissure.shape.warps import bending_matrix
from commissure.stats.multivariate import multivariate_table

SETS = pytest.mark.parametrize("name", ["schizophrenia", "gorilla", "macaques", "mice6"])


def components(fit):
    return stats.principal_components(fit.tangent.reshape(len(fit.fits), -1))


@SETS
def test_procrustes(sample, name):
    data = sample(name)
    pair, gpa = data.reference["procOPA"], data.reference["procGPA"]
    match = shape.ordinary_procrustes(data.points[1], data.points[0])
    assert match.scale == approx(pair["s"]) and match.rotation == approx(np.array(pair["R"]))
    for kind, key in ("riemannian", "riemdist"), ("full", "procdist_full"), ("partial", "procdist_partial"):
        assert shape.procrustes_distance(*data.points[:2], kind) == approx(pair[key])
    full, partial = (shape.generalised_procrustes(data.points, scale=scale) for scale in (True, False))
    assert full.rho == approx(gpa["tight"]["rho"], abs=1e-5)
    assert partial.rho == approx(gpa["no_scale"]["rho"], abs=1e-5)
    assert components(full).percent[:5] == approx(gpa["partial_tangent"]["percent"][:5], rel=1e-4)
    assert components(partial).percent[:5] == approx(gpa["no_scale"]["percent"][:5], rel=1e-4)


@SETS
def test_warps(sample, name):
    data = sample(name)
    fit, bending = shape.generalised_procrustes(data.points), data.reference["bending"]
    warps, total = shape.partial_warps(fit.mean), np.sum((fit.tangent - fit.tangent.mean(axis=0)) ** 2)
    kernel = 2 if data.points.shape[2] == 2 else 1  # R uses r² log r² in the plane
    assert warps.energies[::-1] == approx(kernel * np.array(bending["eigenvalues"]), rel=1e-4)
    percent = 100 * np.sum(warps.scores(fit.tangent) ** 2, axis=(0, 2)) / total
    assert percent == approx(bending["warps"]["partialwarps_percent"], rel=0.02)
    assert percent.sum() + 100 * np.sum(warps.uniform_scores(fit.tangent) ** 2) / total == approx(
        100, abs=0.01
    )


@pytest.mark.parametrize("name", ["schizophrenia", "gorilla", "macaques"])
def test_two_samples(sample, name):
    data = sample(name)
    fit, factor = shape.generalised_procrustes(data.points), data.covariates.columns[0]
    design, theirs = (
        stats.build_design(factor, data.covariates),
        data.reference["two_sample"][0]["testmeanshapes"],
    )
    test = shape.shape_test(design, fit.tangent, factor, dimension=fit.dimension, permutations=2000)
    for ours, key in (test.goodall, "G"), (test.hotelling, "H"):
        assert ours.f == approx(theirs[key], rel=0.005)
        assert [ours.df1, ours.df2] == theirs[f"{key}_df"]
        assert ours.p_permutation == approx(theirs[f"{key}.pvalue"], abs=0.015, rel=0.15)


def test_manova(sample):
    data = sample("mice6")
    scores = components(shape.generalised_procrustes(data.points)).scores[:, :8]
    ours = multivariate_table(stats.build_design("group", data.covariates), scores, {"group": "group"})
    theirs = [
        data.reference["manova"][name][0]["stat"] for name in ("Roy", "Hotelling-Lawley", "Wilks", "Pillai")
    ]
    assert list(ours["value"]) == approx(theirs, rel=1e-4)


def test_one_sliding_step(sample):
    data = sample("mice60")
    before, after = (
        read_landmarks(data.folder / f"slide_onestep_{end}.tsv").points for end in ("input", "output")
    )
    step, fixed = data.reference["sliding"]["one_step"], np.array(data.reference["sliding"]["fixed"]) - 1
    scheme = shape.Semilandmarks((shape.Curve(tuple(range(60)), closed=True),), fixed=tuple(fixed))
    reference = np.array(step["reference"])
    slid = np.array([one + relax(one, bending_matrix(reference), scheme) for one in before])
    assert np.abs(slid - after).max() < 1e-6
    assert shape.bending_energy(reference, slid) == approx(2 * np.array(step["energy_after"]), rel=1e-5)


@pytest.mark.parametrize(
    ("entry", "landmarks", "scale"),
    [
        (4, np.diag([1, 1, 4, 9, 4, 1]), True),
        (5, np.diag([1, 1, 4, 9, 4, 1]), False),
        (6, 0.5 ** np.abs(np.subtract.outer(range(6), range(6))), True),
    ],
)
def test_weighted_gpa(sample, entry, landmarks, scale):
    data = sample("mice6")
    theirs = data.reference["procWGPA"][entry]
    fit = shape.weighted_generalised_procrustes(data.points[:30], np.kron(np.eye(2), landmarks), scale=scale)
    assert shape.procrustes_distance(fit.mean, theirs["mshape"]) < theirs["riemdist_to_unweighted_mean"] / 10
    first = shape.ordinary_procrustes(fit.mean, theirs["mshape"])(fit.fits[0])
    assert first == approx(np.array(theirs["rotated_specimen1"]), abs=0.2)  # of a size of 170
