"""The installed command, in a new environment outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """The pinned dependencies come from this environment, which saves downloading them twice more."""
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    python = folder / "bin/python"
    packages = Path(call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    (packages / "dependencies.pth").write_text(str(Path(pd.__file__).parents[1]))
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-build-isolation",
        source,
    )
    assert call(python, "-c", "import commissure; print(commissure.__file__)", cwd=folder).startswith(
        str(folder)
    )
    return folder / "bin/commissure", packages / "commissure"


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the checkout as it is now."""
    folder = tmp_path_factory.mktemp("repository")
    for name in "src", "workflow", "scripts", "config", "envs":
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "Snakefile", "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call(
        "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Test", cwd=folder
    )
    return folder


def test_a_wheel_runs_the_demo_and_a_git_install_goes_on_from_it(repository, tmp_path):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, repository)
    command, _ = install(next(tmp_path.glob("*.whl")), tmp_path / "wheel")
    assert "planted" in call(command, "demo", "demo", "--subjects", 4, cwd=tmp_path)
    truth = pd.read_csv(tmp_path / "demo/group/demo/truth.tsv", sep="\t")
    assert (truth["torque_flat_recovered"] - truth["torque_flat_planted"]).abs().max() < 0.01
    assert truth[["ac_error_mm", "pc_error_mm"]].max(axis=None) < 1

    # Root may write anywhere, so plain files stand where Numba would keep its cache: as good as read-only.
    command, package = install(f"git+{repository.as_uri()}", tmp_path / "git")
    for cache in list(package.rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    homeless = {key: value for key, value in os.environ.items() if not key.startswith("XDG")} | {
        "HOME": "/dev/null"
    }
    one = "participant", "--participant-label", "01", "--analyses", "asymmetry"
    call(command, "run", "demo/sourcedata/simulated4", "out", *one, cwd=tmp_path, env=homeless)
    curve = "sub-01/anat/sub-01_desc-flat_asymmetry.tsv"
    ours, theirs = (pd.read_csv(tmp_path / folder / curve, sep="\t")["eta"] for folder in ("out", "demo"))
    assert (ours - theirs).abs().max() < 1e-5
    assert list((tmp_path / "out/work/.commissure/cache").rglob("*.nbi"))
