"""PBS, SGE and LSF against stand-in commands that answer as those schedulers do."""

import asyncio
import logging
import os
import subprocess
from pathlib import Path

import pytest
from yte import process_yaml

from commissure import SNAKEFILE
from commissure.errors import InputError
from commissure.pipeline import mends, scheduler
from commissure.pipeline.launch import profiles


def stand_in(folder, name, script):
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)


@pytest.mark.parametrize(
    ("name", "answer", "job", "asked"),
    [
        ("pbs", "81.head-1", "81.head-1", "mem=900mb -l walltime=1:05:00 -q long"),
        ("sge", "81", "81", "h_rt=1:05:00 -q long"),
        ("lsf", "Job <81> is submitted to queue <long>.", "81", "-W 65 -q long"),
    ],
)
def test_submission_and_status(tmp_path, monkeypatch, name, answer, job, asked):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("COMMISSURE_SCHEDULER", name)
    monkeypatch.setenv("COMMISSURE_SUBMIT_OPTIONS", "-q long")
    monkeypatch.setattr(scheduler, "_GRACE_S", -1)
    submit, query = ("bsub", "bjobs") if name == "lsf" else ("qsub", "qstat")
    stand_in(tmp_path, submit, f'echo "$@" > asked; echo "{answer}"')
    stand_in(tmp_path, query, "echo RUN")
    Path("job").write_text("exit 0")
    finished, killed = (scheduler.submit("1", "900", "65", str(tmp_path / "job")) for _ in range(2))
    assert finished.startswith(f"{job}@")
    assert asked in Path("asked").read_text()
    assert scheduler.status(finished) == "running"
    subprocess.run([tmp_path / "logs/cluster" / finished.partition("@")[2] / "job.sh"], check=True)
    assert scheduler.status(finished) == "success"
    stand_in(tmp_path, query, "echo cannot connect to the server >&2; exit 1")
    assert [scheduler.status(killed) for _ in range(3)] == ["running"] * 3
    forgotten = {"pbs": "Unknown Job Id 81", "sge": "Following jobs do not exist", "lsf": "Job is not found"}
    stand_in(tmp_path, query, f"echo {forgotten[name]} >&2; exit 1")
    assert [scheduler.status(killed) for _ in range(2)] == ["running", "failed"]
    stand_in(tmp_path, "bkill" if name == "lsf" else "qdel", 'echo "$@" > cancelled')
    subprocess.run([SNAKEFILE.parent / "workflow/profiles/generic/cancel", finished, killed], check=True)
    assert Path("cancelled").read_text().split() == [job, job]


def test_ctrl_c_does_not_kill_the_status_command(tmp_path):
    stand_in(tmp_path, "squeue", "kill -INT 0; echo PENDING")
    (tmp_path / "logs/cluster/job").mkdir(parents=True)
    with (SNAKEFILE.parent / "workflow/profiles/generic/config.yaml").open() as profile:
        command = process_yaml(profile, require_use_yte=True)["cluster-generic-status-cmd"]
    site = os.environ | {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        "COMMISSURE_SCHEDULER": "slurm",
    }
    answer = subprocess.check_output(
        f"{command} 81@job", shell=True, env=site, cwd=tmp_path, start_new_session=True
    )
    assert answer == b"running\n"


def test_a_sites_profile_is_laid_over_ours(tmp_path, monkeypatch):
    (tmp_path / "snakemake/slurm").mkdir(parents=True)
    (tmp_path / "snakemake/slurm/config.yaml").write_text("default-resources: {slurm_account: lab}")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    ours, theirs = profiles("slurm")
    assert ours.endswith("workflow/profiles/slurm")
    assert theirs == str(tmp_path / "snakemake/slurm")


def test_the_slurm_plugin_keeps_its_jobs_when_a_query_fails(monkeypatch):
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm")
    monkeypatch.setattr(plugin, "query_job_status", plugin.query_job_status)
    mends.outlast_silence()
    assert asyncio.run(plugin.query_job_status("false", logging.getLogger()))[0] == {}


def test_a_submission_waits_for_a_silent_scheduler_but_not_for_a_refusal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(scheduler, "_PAUSE_S", 0)
    stand_in(
        tmp_path, "late", "[ -e asked ] && echo 7 && exit; touch asked; echo Unable to contact it >&2; exit 1"
    )
    stand_in(tmp_path, "refusing", "echo no such queue >&2; exit 1")
    assert scheduler._submitted(["./late"]) == "7\n"
    with pytest.raises(InputError, match="no such queue"):
        scheduler._submitted(["./refusing"])
