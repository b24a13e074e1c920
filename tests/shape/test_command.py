import json

import numpy as np
import pandas as pd
import pytest

from commissure.cli.app import main
from commissure.io.landmarks.specimens import coordinate_names, landmark_table, read_landmarks
from commissure.io.tables.frames import write_table


@pytest.fixture
def study(tmp_path):
    """Specimen s0 is mirrored, s1 incomplete and s2 collapsed; the patients' third landmark is moved."""
    random = np.random.default_rng(0)
    points = random.normal(size=(7, 2)) + random.normal(0, 0.02, (24, 7, 2))
    points[1::2, 2] += 0.1
    truth, names = points.copy(), [f"s{n}" for n in range(24)]
    points[0, :, 0] *= -1
    points[1, 4], points[2] = np.nan, 1
    write_table(landmark_table(names, list("abcdefg"), points), tmp_path / "points.tsv")
    write_table(
        pd.DataFrame({"specimen": names, "group": ["control", "patient"] * 12})
        .sample(frac=1, random_state=0)
        .assign(id=names)[::-1],
        tmp_path / "people.tsv",
    )

    def call(*options, output="out"):
        files = tmp_path / "points.tsv", tmp_path / output, "--covariates", tmp_path / "people.tsv"
        return main(["shape", *map(str, files), "--permutations", "99", *options])

    return call, tmp_path / "out", truth


def test_bad_specimens_are_named_and_a_rerun_replaces_everything(study):
    call, out, truth = study
    assert call("--weighting", "mcmc", "--iterations", "100") == 0
    summary = json.loads((out / "summary.json").read_text())
    assert [reason.split()[:3] for reason in summary["left_out"].values()] == [
        ["is", "a", "mirror"],
        ["has", "all", "its"],
    ]
    assert summary["specimens"] == 22 and summary["goodall_p"] == 0.01
    assert read_landmarks(out / "completed.tsv").points[-1] == pytest.approx(truth[1], abs=0.1)
    assert (out / "figures/traces.svg").exists() and (out / "figures/covariance.svg").exists()
    assert call("--reflect", "--curve", "1-7,1", "--no-sliding", "--weighting", "mle") == 0
    assert json.loads((out / "summary.json").read_text())["specimens"] == 22
    assert (out / "delta.tsv").exists() and not (out / "completed.tsv").exists()


def test_a_known_covariance_and_a_subset_pin_their_landmarks(study):
    call, out, _ = study
    names = coordinate_names("abcdefg", 2)
    matrix = pd.DataFrame(
        np.diag(np.tile([1e-6, 1e-6, 1, 1, 1, 1, 1], 2)), pd.Index(names, name="coordinate"), names
    )
    write_table(matrix[::-1].reset_index(), path := out.with_name("known.tsv"))
    assert call("--known-covariance", str(path), "--match-on", "3,4") == 0
    weighted, subset = (
        read_landmarks(out / f"{name}.tsv").points.std(axis=0) for name in ("weighted", "subset")
    )
    assert weighted[:2].max() < 1e-4 < weighted[2:].min() and subset[2:4].max() < 1e-8 < subset[:2].min()
    assert "21 specimens" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "output", "words"),
    [
        (["--curve", "1-9"], "out", "no landmark 8"),
        (["--match-on", "7,8"], "out", "from 1 to 7"),
        (["--curve", "one"], "out", "not a list"),
        (["--formula", "grop"], "out", "Did you mean 'group'"),
        (["--formula", "0 + group"], "out", "needs its intercept"),
        (["--pairs", "1:2,2:3"], "out", "each at most once"),
        (["--pairs", "1,2"], "out", "not a pair"),
        (["--region", "tip=1,2"], "out", "needs 3 landmarks"),
        (["--prior", "printed"], "out", "need --weighting"),
        ([], ".", "holds the input"),
    ],
)
def test_refusals(study, capsys, options, output, words):
    assert study[0](*options, output=output) == 2
    assert words in capsys.readouterr().err and not list(study[1].glob("*"))


def test_numbers_mean_the_landmarks_own_labels(study):
    call, out, truth = study
    names = [f"s{n}" for n in range(24)]
    write_table(landmark_table(names, list("0123456"), truth), out.with_name("points.tsv"))
    assert call("--curve", "0-6,0", "--no-sliding", "--match-on", "0,1") == 0
    assert set(pd.read_csv(out / "delta.tsv", sep="\t").landmark) == set(range(7))
    spread = read_landmarks(out / "subset.tsv").points.std(axis=0)
    assert spread[:2].max() < 1e-8 < spread[2:].min()
