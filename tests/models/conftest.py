from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from commissure.cli.app import main


@pytest.fixture
def people():
    """Thirty simulated people, whose volume falls with age."""
    random = np.random.default_rng(0)
    table = pd.DataFrame({"participant_id": [f"sub-{number:02}" for number in range(1, 31)]})
    table = table.assign(group=["control", "patient"] * 15, age=random.integers(20, 70, 30))
    return table.assign(volume=(1200 - 4 * table.age + random.normal(0, 30, 30)).round(1))


@pytest.fixture
def glm(tmp_path, capsys, check_pages):
    """`commissure glm` on a table, or on `maps` with the table as covariates."""

    def call(table, formula, *arguments, maps=None, status=0):
        table.to_csv(path := tmp_path / "people.csv", index=False)
        inputs = [tmp_path / maps, "--covariates", path, "--permutations", 99] if maps else [path]
        out = tmp_path / "out"
        code = main(["glm", *map(str, [inputs[0], out, *inputs[1:], "--formula", formula, *arguments])])
        said = " ".join("".join(capsys.readouterr()).split())
        assert code == status, said
        check_pages(out)
        return SimpleNamespace(said=said, out=out, read=lambda name: pd.read_csv(out / name, sep="\t"))

    return call
