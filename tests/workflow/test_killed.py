"""A study that is killed again and again ends as if it had never been."""

import os
import random
import signal
import subprocess
import sys
import time

from commissure.simulate.bold import simulate_run, slow_paradigm, write_run

KILLS = 6


def results(output):
    files = [path for top in ("sub-*", "group") for path in output.glob(f"{top}/**/*") if path.is_file()]
    return {path.relative_to(output): path.read_bytes() for path in (*files, output / "status.tsv")}


def test_kills_at_random_moments_leave_the_same_results(tmp_path, simulated_study, commissure):
    dataset = simulated_study(tmp_path / "in", 3)
    write_run(simulate_run(slow_paradigm(), voxel_mm=9), dataset / "sub-01/func", "sub-01_task-press")
    options = "--cores", "2", "--set", "group.permutations=50"
    commissure("run", dataset, tmp_path / "calm", *options)

    out, chance = tmp_path / "killed", random.Random(0)
    for kill in range(KILLS):
        before = len(list(out.rglob("*.receipt.json")))
        command = [sys.executable, "-m", "commissure", "run", dataset, out, *options]
        with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as process:
            # By its progress and not by the clock, so that any machine is caught at work.
            wanted = before + chance.randint(1, 3)
            while process.poll() is None and sum(1 for _ in out.glob("work/*/*/*.receipt.json")) < wanted:
                time.sleep(0.02)
            time.sleep(chance.uniform(0, 0.4))
            if process.poll() is None:
                (os.killpg if kill % 2 else os.kill)(
                    process.pid, signal.SIGKILL
                )  # a node's loss, or the command's
        assert kill or process.returncode == -signal.SIGKILL
    commissure("run", dataset, out, *options)
    assert results(out) == results(tmp_path / "calm")
