import os
from pathlib import Path

for variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real public scans, which is not part of the repository."""
    folder = os.environ.get("COMMISSURE_TEST_DATA")
    if not folder:
        pytest.skip("COMMISSURE_TEST_DATA does not name the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def prepared():
    """The template and its commissure model."""
    from commissure.io import load_template

    return load_template()
