import subprocess
import sys
from pathlib import Path

import pytest

from commissure.analyses.catalogue import CATALOGUE
from commissure.io import write_volume
from commissure.io.atomic import read_json
from commissure.pipeline import outputs
from commissure.pipeline.targets import Targets
from commissure.simulate.heads import Anatomy, simulate_head


@pytest.fixture(scope="session")
def commissure(check_pages):
    """Call the command as a user does, and check its exit status."""

    def call(*arguments, status=0, **options):
        command = [sys.executable, "-m", "commissure", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stdout + done.stderr
        if arguments[0] == "run" and status != 2 and not {"--dry-run", "--until"} & set(arguments):
            assert_results_are_targets(output := Path(options.get("cwd", "."), arguments[2]))
            check_pages(output)
        return done.stdout + done.stderr

    return call


def assert_results_are_targets(output):
    """Each file that a stage wrote leads back to that stage, by the `RESULTS` of its analysis."""
    targets = Targets(CATALOGUE.results)
    for path in output.glob(outputs.receipt("*", "*")):
        for name in read_json(path)["files"]:
            stem = path.name.removesuffix(outputs.RECEIPT_SUFFIX)
            first = next((maker.stage for maker in targets.makers(name) if maker.stem == stem), None)
            assert first in (path.parent.name, ""), f"{name} is not among the RESULTS of {path.parent.name}"


@pytest.fixture(scope="session")
def simulated_study():
    """Write a BIDS folder of small simulated heads, each with more torque than the last."""

    def write(folder, count):
        for n in range(1, count + 1):
            head = simulate_head(
                Anatomy(horizontal_skew_deg=n), angles=(3 * n, -n, n), spacing_mm=2.5, seed=n
            )
            write_volume(head.scan, folder / f"sub-0{n}/anat/sub-0{n}_T1w.nii.gz")
        rows = "".join(f"sub-0{n}\t{20 + 7 * n}\t{'FM'[n % 2]}\n" for n in range(1, count + 1))
        (folder / "participants.tsv").write_text(f"participant_id\tage\tsex\n{rows}")
        return folder

    return write


@pytest.fixture(scope="session")
def stamps():
    """When each result in an output folder was written."""

    def read(output):
        files = [*output.glob("sub-*/anat/*"), *output.glob("group/**/*.tsv"), *output.glob("*.html")]
        return {file.relative_to(output).as_posix(): file.stat().st_mtime_ns for file in files}

    return read
