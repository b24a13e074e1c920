import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def commissure():
    """Call the command as a user does, and check its exit status."""

    def call(*arguments, status=0, **options):
        command = [sys.executable, "-m", "commissure", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return call
