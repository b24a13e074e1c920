"""`commissure shape` on studies as they come: replicates, three groups, outlines, symmetry and weights."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from commissure import shape
from commissure.cli.app import main
from commissure.io.landmarks.specimens import coordinate_names, landmark_table, read_landmarks
from commissure.shape import screening
from commissure.shape.classification import classify
from commissure.shape.symmetry import split_symmetry
from commissure.shape.variation import disparity
from commissure.simulate.shapes import RHOMBUS, RHOMBUS_COVARIANCES, normal_shapes
from commissure.stats import build_design

REFERENCE = Path(__file__).parent / "reference"
ANGLES = np.linspace(0, 2 * np.pi, 8, endpoint=False)
RING = np.c_[10 * np.cos(ANGLES), 6 * np.sin(ANGLES)]


def tps(shapes, names):
    rows = ("".join(f"{x:.5f} {y:.5f}\n" for x, y in one) for one in shapes)
    return "".join(
        f"LM={len(one)}\n{text}ID={name}\n" for one, text, name in zip(shapes, rows, names, strict=True)
    )


@pytest.fixture
def analyse(tmp_path, capsys, check_pages):
    """`given` is an array, whose specimens are numbered from 1, or a file's text."""

    def call(given, table=None, *options, status=0):
        text = given if isinstance(given, str) else tps(given, range(1, len(given) + 1))
        (tmp_path / "points.txt").write_text(text)
        arguments = [tmp_path / "points.txt", out := tmp_path / "out", "--permutations", 199, *options]
        if table is not None:
            pd.DataFrame(table).rename(lambda row: row + 1).to_csv(
                tmp_path / "people.csv", index_label="specimen"
            )
            arguments += ["--covariates", tmp_path / "people.csv"]
        code, said = main(["shape", *map(str, arguments)]), " ".join("".join(capsys.readouterr()).split())
        assert code == status, said
        check_pages(out)
        return SimpleNamespace(
            said=said, out=out, read=lambda name: pd.read_csv(out / f"{name}.tsv", sep="\t")
        )

    return call


def test_symmetry_allometry_disparity_and_error_are_rs_and_find_what_was_planted(analyse):
    """reference/make.R simulated these specimens, and wrote the values."""
    points = pd.read_csv(REFERENCE / "specimens.tsv", sep="\t").to_numpy().reshape(24, 8, 2)
    theirs = pd.read_csv(REFERENCE / "values.tsv", sep="\t").set_index("name").value
    found = analyse(
        points, {"animal": np.arange(24) // 2, "group": np.repeat(["a", "b"], 12)}, "--pairs", "1:2,3:4,5:6"
    )
    anova, allometry = found.read("symmetry").set_index("effect"), found.read("allometry").set_index("term")
    np.testing.assert_allclose(anova.ss, theirs[anova.index], rtol=1e-4)
    assert anova.df.tolist() == [66, 6, 66, 144] and anova.p_permutation.max() <= 0.01
    np.testing.assert_allclose(allometry.ss, theirs[allometry.index], rtol=0.01)  # of each animal's mean size
    np.testing.assert_allclose(found.read("disparity").procrustes_variance, theirs[["a", "b"]], rtol=1e-4)
    among, within = theirs.among / 11, theirs.within / 12
    summary = json.loads((found.out / "summary.json").read_text())
    assert summary["repeatability"] == approx((among - within) / (among + within), rel=1e-4)

    assert allometry.p["size"] < 0.05
    assert np.abs(read_landmarks(found.out / "allometry_slope.tsv").points[0]).argmax() == 13  # landmark 7, y
    directional = read_landmarks(found.out / "asymmetric.tsv").points.mean(axis=0)
    assert directional[0, 1] > 0 > directional[1, 1] and np.abs(directional).argmax() in (1, 3)


def test_disparity_finds_the_group_that_scatters_more():
    table = pd.DataFrame({"group": np.repeat(list("abc"), 20)})
    scatter = np.repeat([0.1, 0.1, 0.2], 20)[:, None, None]
    fit = shape.generalised_procrustes(RING + scatter * np.random.default_rng(0).normal(size=(60, 8, 2)))
    found = disparity(build_design("group", table, errors="unequal"), fit.tangent, "group")
    a, b, c = found.variances.procrustes_variance
    assert (b / a, c / a) == approx((1, 4), rel=0.3)
    assert (found.tests.p_adjusted < 0.05).tolist() == [True, False, True, True]


@pytest.mark.parametrize("m", [2, 3])
def test_the_parts_of_shape_have_their_dimensions(m):
    random = np.random.default_rng(m)
    left = random.normal(size=(3, m)) + 3 * np.eye(m)[0]
    mean = np.r_[left, screening.reflect(left), random.normal(size=(2, m)) * (np.arange(m) > 0)]
    parts = split_symmetry(mean + random.normal(0, 1e-4, (40, 8, m)), [(0, 3), (1, 4), (2, 5)])
    ranks = [np.linalg.matrix_rank(one.reshape(40, -1), 1e-6) for one in (parts.symmetric, parts.asymmetric)]
    assert tuple(ranks) == parts.dimensions


@pytest.mark.parametrize(("sizes", "ratio", "replicates"), [((40, 10), 2, 1), ((10, 10), 1, 3)])
def test_goodalls_test_holds_for_unequal_scatter_and_replicates(sizes, ratio, replicates):
    random, groups = np.random.default_rng(0), np.repeat([0, 1], sizes)
    animal = np.arange(len(groups)).repeat(replicates)
    design = build_design("group", pd.DataFrame({"group": groups[animal]}), errors="unequal", people=animal)
    found = 0
    for seed in range(60):
        own = random.normal(0, 0.2, (len(groups), 8, 2)) * np.where(groups, ratio, 1)[:, None, None]
        fit = shape.generalised_procrustes(RING + own[animal] + random.normal(0, 0.03, (len(animal), 8, 2)))
        test = shape.shape_test(
            design, fit.tangent, "group", dimension=fit.dimension, permutations=59, seed=seed
        )
        found += test.goodall.p_permutation <= 0.05
    assert found <= 7


def test_ids_one_off_are_refused_and_other_strays_named(analyse):
    shapes, table = RING + np.random.default_rng(0).normal(0, 0.1, (10, 8, 2)), {"age": range(10)}
    assert "shifted by +1" in analyse(tps(shapes, range(10)), table, status=2).said
    assert "shifted by +1" in analyse(tps(shapes[:7], range(7)), table, status=2).said
    said = analyse(tps(shapes, [*range(1, 10), 30]), table).said
    assert "no row for 30" in said and "rows for 10 match nobody" in said


def test_specimens_of_one_name_are_replicates(analyse):
    random = np.random.default_rng(0)
    shapes = (RING + random.normal(0, 0.3, (12, 8, 2))).repeat(2, axis=0) + random.normal(0, 0.02, (24, 8, 2))
    found = analyse(tps(shapes, np.arange(24) // 2 + 1), {"group": ["a", "b"] * 6}, "--set", "exclude=3")
    assert "22 specimens of 11 individuals" in (found.out / "report.html").read_text()
    assert "repeatability of 0.99" in found.said
    assert screening.looks_replicated(shape.generalised_procrustes(shapes).tangent, 12)
    assert not screening.looks_replicated(shape.generalised_procrustes(shapes[::2]).tangent, 12)


def test_morphologikas_three_groups_with_a_region_a_swap_and_a_named_model(analyse):
    shapes = RING + np.random.default_rng(0).normal(0, 0.1, (30, 8, 2))
    shapes[20:, 1] += 0.5
    shapes[4, [5, 6]] = shapes[4, [6, 5]]
    text = "[individuals]\n30\n[landmarks]\n8\n[dimensions]\n2\n[groups]\napes 10 early homo 10 modern 10\n"
    text += "[labels]\nSex\nmass\n[labelvalues]\n" + "".join(
        f"{'fm'[n % 2]} {n * 7 % 11}\n" for n in range(30)
    )
    text += "[rawpoints]\n" + "".join(f"{x} {y}\n" for x, y in shapes.reshape(-1, 2))
    assert screening.swapped_landmarks(shape.generalised_procrustes(shapes).fits) == {4: (5, 6)}
    named = (
        "group.models.late={formula: group + mass, contrasts: {late: 'group[modern] - group[early homo]'}}"
    )
    found = analyse(
        text, None, "--region", "front=1-3", "--region", "back=5-7", "--set", "exclude=5", "--set", named
    )
    pairs = found.read("pairs").set_index(["level", "against"]).p_adjusted
    assert pairs["modern", "early homo"] < 0.05 < pairs["early homo", "apes"]
    assert "group (modern against early homo)" in found.said and len(set(found.read("effects").specimen)) == 4
    assert (found.read("regions").query("term == 'group'").p_adjusted < 0.05).tolist() == [True, False]
    assert found.read("landmark_tests").query("term == 'group'").set_index("landmark").f.idxmax() == 2
    assert found.read("model-late/tests").p_permutation[0] < 0.05
    assert found.read("classification").query("actual == 'modern'").predicted.eq("modern").all()


def test_classification_is_at_chance_when_replicates_share_only_their_animal():
    random, animal = np.random.default_rng(0), np.arange(40).repeat(3)
    features = random.normal(size=(40, 60))[animal] + random.normal(0, 0.01, (120, 60))
    design = build_design("group", pd.DataFrame({"group": (animal % 2).astype(str)}), people=animal)
    for best_only in False, True:
        assert 0.25 < classify(design, features, "group", seed=0, best_only=best_only).balanced_accuracy < 0.7


@pytest.mark.parametrize("layout", ["tps", "table", "curves"])
def test_outlines_of_unequal_length_are_resampled(tmp_path, layout):
    random, outlines = np.random.default_rng(0), []
    for number in range(6):
        angle = np.linspace(0, 2 * np.pi, random.integers(60, 140), endpoint=False)
        angle = angle * 0.6 if layout == "curves" else (angle + random.uniform(0, 6)) * (-1) ** number
        radius = 10 + 2 * np.cos(2 * angle) + np.sin(3 * angle + 1)
        outlines.append(np.c_[radius * np.cos(angle), radius * np.sin(angle)])
    text = tps(outlines, range(6))
    if layout == "curves":
        text = text.replace("LM=", "LM=1\n1 1\nCURVES=1\nPOINTS=")
    elif layout == "table":
        parts = [
            landmark_table([f"s{n}"], list(range(1, len(one) + 1)), one[None])
            for n, one in enumerate(outlines)
        ]
        text = pd.concat(parts).to_csv(index=False)
    (tmp_path / "outlines.txt").write_text(text)
    found = read_landmarks(tmp_path / "outlines.txt")
    assert len(found.names) == 6 and found.closed == (layout != "curves")
    assert shape.generalised_procrustes(found.points).rho.max() < 0.01


def test_weights_reach_the_tests_and_priors_the_chains(analyse, tmp_path):
    truth, table = RHOMBUS_COVARIANCES[1], {"group": ["a", "b"] * 15}
    shapes = normal_shapes(RHOMBUS, truth, 30, np.random.default_rng(0))
    shapes[1::2, 0, 1] += 0.3
    names = coordinate_names("1234", 2)
    pd.DataFrame(truth, names, names).to_csv(known := tmp_path / "known.csv", index_label="coordinate")
    landmark_table(["mean"], "1234", RHOMBUS[None]).to_csv(mean := tmp_path / "mean.csv", index=False)
    priors = (
        "--prior-covariance",
        known,
        "--prior-mean",
        mean,
        "--prior-weight",
        200,
        "--prior-mean-variance",
        0.01,
        "--iterations",
        100,
    )
    assert analyse(shapes, table, "--keep-size").read("tests").p_permutation[0] > 0.1
    for options in ("--known-covariance", known), ("--weighting", "mcmc", *priors):
        found = analyse(shapes, table, "--keep-size", *options)
        assert found.read("tests").p_permutation[0] <= 0.01
    assert found.read("covariance").set_index("coordinate").y_2["y_2"] == approx(10, rel=0.3)
    fits = read_landmarks(found.out / "weighted.tsv").points
    assert found.read("components").variance.sum() == approx(fits.var(axis=0, ddof=1).sum(), rel=0.01)
