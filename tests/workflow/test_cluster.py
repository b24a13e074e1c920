"""A real one-node SLURM on loopback, and array jobs, against a local run."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

QUICK = "--seconds-between-status-checks", "1"


def results(output):
    files = [*output.glob("sub-*/anat/*"), *output.glob("group/**/*.tsv")]
    return {file.relative_to(output): file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def local(tmp_path_factory, simulated_study, commissure):
    """Three array jobs side by side, without a home folder, and then the group."""
    root = tmp_path_factory.mktemp("cluster")
    dataset, output = simulated_study(root / "in", 3), root / "local"
    homeless = {key: value for key, value in os.environ.items() if not key.startswith("XDG")} | {
        "HOME": "/dev/null"
    }

    def one(label):
        commissure(
            "run", dataset, output, "participant", "--participant-label", label, "--cores", 1, env=homeless
        )

    with ThreadPoolExecutor() as pool:
        list(pool.map(one, ["01", "02", "03"]))
    written = {file: file.stat().st_mtime_ns for file in output.glob("sub-*/anat/*")}
    commissure("run", dataset, output, "group", env=homeless)
    assert written == {file: file.stat().st_mtime_ns for file in written}
    return dataset, results(output)


@pytest.fixture(scope="module")
def slurm(real_data, tmp_path_factory):
    """The plugin drops SLURM_CONF from a job's environment, so the configuration has to stand in /etc."""
    if not os.environ.get("COMMISSURE_TEST_SLURM"):
        pytest.skip(
            "COMMISSURE_TEST_SLURM=1 lets this test start a SLURM cluster: for throwaway machines only"
        )
    state, target = tmp_path_factory.mktemp("slurm"), Path("/etc/slurm/slurm.conf")
    if target.exists() and "ClusterName=test" not in target.read_text():
        pytest.skip("this machine has a SLURM configuration of its own")
    config = (
        (real_data.parent / "slurm.conf").read_text().replace("HOST", socket.gethostname().partition(".")[0])
    )
    target.parent.mkdir(exist_ok=True)
    target.write_text(
        config.replace("/var/spool/slurm-test", str(state))
        + "\nPartitionName=site Nodes=ALL State=UP\nPartitionName=closed Nodes=ALL State=DOWN\n"
    )
    for name in "state", "node":
        (state / name).mkdir()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    daemons = [
        subprocess.Popen([shutil.which(name) or f"/usr/sbin/{name}", "-D"], **quiet)
        for name in ("slurmctld", "slurmd")
    ]
    try:
        deadline = time.monotonic() + 60
        while "idle" not in subprocess.run(["sinfo", "-h"], capture_output=True, text=True).stdout:
            assert time.monotonic() < deadline, "the cluster did not start"
            time.sleep(0.5)
        yield lambda: subprocess.check_output(
            ["squeue", "-h", "-t", "all", "-o", "%P %T"], text=True
        ).splitlines()
    finally:
        for daemon in daemons:
            daemon.terminate()
            daemon.wait()
        target.unlink()


def test_array_jobs_then_the_group(local):
    assert local[1][Path("group/asymmetry/flat/scores.tsv")].count(b"sub-") == 3


def test_slurm_gives_the_local_results_on_the_sites_partition(slurm, local, commissure, tmp_path):
    plugin = (
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks",
        "2",
    )
    site = os.environ | {"SBATCH_PARTITION": "site"}
    commissure(
        "run", local[0], tmp_path / "out", "--profile", "slurm", "--", *plugin, *QUICK, env=site, timeout=900
    )
    assert results(tmp_path / "out") == local[1]
    assert slurm() == ["site COMPLETED"] * 6  # the template, each scan's stages together, and the group's two


def test_the_generic_profile_submits_to_the_same_cluster(slurm, local, commissure, tmp_path):
    one, site = ("participant", "--participant-label", "02"), os.environ | {"COMMISSURE_SCHEDULER": "slurm"}
    commissure(
        "run", local[0], tmp_path / "out", *one, "--profile", "generic", "--", *QUICK, env=site, timeout=900
    )
    assert results(tmp_path / "out") == {
        name: data for name, data in local[1].items() if name.parts[0] == "sub-02"
    }
    assert "test COMPLETED" in slurm()


@pytest.mark.parametrize("profile", ["slurm", "generic"])
def test_ctrl_c_cancels_the_submitted_jobs(slurm, local, tmp_path, profile):
    """The jobs wait in a partition that is down, so that they are surely there to be cancelled."""
    site = os.environ | {"COMMISSURE_SCHEDULER": "slurm", "SBATCH_PARTITION": "closed"}
    extra = ["--slurm-status-command", "squeue", "--slurm-no-account"] * (profile == "slurm")
    command = [
        sys.executable,
        "-m",
        "commissure",
        "run",
        local[0],
        tmp_path,
        "--profile",
        profile,
        "--",
        *extra,
        *QUICK,
    ]
    command = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", *command]  # as a script's background job starts
    with subprocess.Popen(command, env=site, start_new_session=True, stderr=subprocess.DEVNULL) as process:
        deadline = time.monotonic() + 120
        while "closed PENDING" not in slurm():
            assert time.monotonic() < deadline and process.poll() is None, "nothing was submitted"
            time.sleep(0.5)
        time.sleep(2)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(120) == 1
    assert "closed PENDING" not in slurm()
