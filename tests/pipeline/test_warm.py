import subprocess
import sys

import pytest

PROGRAM = """
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from commissure.pipeline.warm import _forking

local = SimpleNamespace(conda_env=None, container_img=None, env_modules=None, bench_record=None)
sys.setswitchinterval(1e-6)
with ThreadPoolExecutor(8) as pool:
    list(pool.map(lambda _: _forking(None)(local, sys.argv[1]), range(100)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")
def test_a_job_that_ends_while_another_starts_is_not_taken_for_failed(tmp_path):
    (script := tmp_path / "job.py").touch()
    subprocess.run([sys.executable, "-c", PROGRAM, script], check=True)
