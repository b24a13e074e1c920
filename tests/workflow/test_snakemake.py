"""The workflow as Snakemake's and BIDS's own users meet it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import commissure as package
from commissure.pipeline.folder import locked

ROOT = Path(__file__).parents[2]
MASK = "sub-01/anat/sub-01_desc-brain_mask.nii.gz"


def snakemake(folder, *arguments, status=0, **options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def plain(root, output, *arguments, snakefile=package.SNAKEFILE, **options):
    config = "--config", "input_dir=my_scans", f"output_dir={output}"
    return snakemake(root, "--snakefile", snakefile, *config, *arguments, **options)


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and ".snakemake" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in found}


@pytest.fixture(scope="module")
def root(tmp_path_factory, simulated_study):
    """Three sound scans and a broken one."""
    root = tmp_path_factory.mktemp("snakemake")
    broken = simulated_study(root / "my_scans", 4) / "sub-04/anat/sub-04_T1w.nii.gz"
    broken.write_bytes(broken.read_bytes()[:20_000])
    return root


@pytest.fixture(scope="module")
def finished(root, commissure):
    plain(root, "out", "--", root / "out" / MASK)
    assert sorted(path.name for path in (root / "out").glob("sub-*/anat/*")) == [
        "sub-01_desc-brain_mask.nii.gz",
        "sub-01_label-brain_probseg.nii.gz",
    ]
    before = (root / "out" / MASK).stat().st_mtime_ns
    commissure(root / "my_scans", root / "out", "group", "--n_cpus", 2, status=3)
    assert (root / "out" / MASK).stat().st_mtime_ns == before
    return root / "out"


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def test_a_bad_scans_result_fails_with_its_reason(root, copy):
    printed = plain(root, copy, "--", MASK.replace("01", "04"), status=1)
    assert re.search("was not made.*sub-04_T1w.nii.gz", printed)


def test_the_manuals_module_makes_one_scans_results(root):
    (root / "Snakefile").write_text(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/snakemake.md").read_text(), re.S)[1]
    )
    snakemake(root, "counts/sub-01.txt")
    assert int((root / "counts/sub-01.txt").read_text()) == 101
    assert [path.name for path in (root / "results").glob("sub-*")] == ["sub-01"]
    assert "Nothing to be done" in snakemake(root, "counts/sub-01.txt")


def test_results_are_listed_reported_and_deleted(root, copy, tmp_path):
    assert re.search(f"{MASK}.*\tok\tno update", plain(root, copy, "--summary"))
    plain(root, copy, "--report", tmp_path / "report.html")
    assert all(name in (tmp_path / "report.html").read_text() for name in ("models.tsv", "curves.svg"))
    plain(root, copy, "--delete-all-output")
    assert not [
        path for path in files(copy) if re.match("sub-|group|report", path.relative_to(copy).parts[0])
    ]


def test_a_dry_run_lists_a_deleted_result_and_writes_nothing(root, copy, commissure, tmp_path):
    (copy / MASK).unlink()
    before = files(copy)
    assert re.search(r"extract_brain +1\n", plain(root, copy, "--dry-run"))
    assert re.search(r"extract_brain +1\n", commissure("run", root / "my_scans", copy, "--dry-run"))
    assert files(copy) == before
    plain(root, tmp_path / "new", "--dry-run")
    commissure("run", root / "my_scans", tmp_path / "new", "--dry-run")
    assert not (tmp_path / "new").exists()


def test_a_busy_folder_is_refused(root, copy):
    with locked(copy):
        for arguments in ("--forceall",), ("--delete-all-output",):
            assert "Another call is at work" in plain(root, copy, *arguments, status=2)


def test_a_new_install_elsewhere_redoes_nothing(root, copy, tmp_path):
    for name in "src", "scripts", "workflow", "config", "envs":
        shutil.copytree(
            ROOT / name,
            tmp_path / name,
            copy_function=shutil.copyfile,
            ignore=shutil.ignore_patterns("__*e__"),
        )
    shutil.copyfile(ROOT / "Snakefile", tmp_path / "Snakefile")
    elsewhere = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    printed = plain(root, copy, "--dry-run", snakefile=tmp_path / "workflow/Snakefile", env=elsewhere)
    # The report names the output folder, which has moved too.
    assert set(re.findall(r"^(?:local)?rule (\w+):", printed, re.MULTILINE)) == {"report", "study"}


def test_the_output_is_valid_bids_and_queries_find_no_intermediate_file(finished):
    from bids import BIDSLayout

    validator = Path(sys.executable).with_name("bids-validator-deno")
    issues = json.loads(subprocess.run([validator, finished, "--json"], capture_output=True).stdout)[
        "issues"
    ]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []
    found = [
        Path(name).relative_to(finished)
        for name in BIDSLayout(finished, validate=False).get(return_type="file")
    ]
    assert Path(MASK) in found
    assert "work" not in {path.parts[0] for path in found}


def test_the_conda_environment_holds_the_pins():
    import yaml

    pip = yaml.safe_load((ROOT / "envs/commissure.yaml").read_text())["dependencies"][-1]["pip"]
    assert pip == (ROOT / "envs/requirements.txt").read_text().splitlines()


def test_cleaning_redoes_nothing_until_a_scan_has_work_left(root, copy, commissure, stamps):
    commissure("clean", root / "my_scans", status=2)
    assert "Freed" in commissure("clean", copy) and not list(copy.glob("work/**/sub-*.nii.gz"))
    before, curve = stamps(copy), copy / "sub-02/anat/sub-02_desc-flat_asymmetry.tsv"
    commissure("run", root / "my_scans", copy, status=3)
    assert {name for name, stamp in stamps(copy).items() if stamp != before[name]} <= {"report.html"}
    earlier = curve.read_bytes()
    curve.unlink()
    commissure("run", root / "my_scans", copy, status=3)
    assert curve.read_bytes() == earlier and stamps(copy)[MASK] == before[MASK]
