import subprocess
import sys

import pytest

KERNELS = """
import numba, numba.core.runtime, sys
{change}
from commissure.compiled import in_place, kernel

@kernel
def square(x):
    return x * x

@in_place
def double(x):
    return 2 * x

print(square(3.0), double(4.0), sum(square.stats.cache_hits.values()))
"""
# Each leaves Numba itself working, as a release of it would.
CHANGES = {
    "none": "",
    "moved": "import numba.core.cpu; sys.modules['numba.core.runtime'] = type(sys)('empty'); sys.modules['numba.core.runtime'].__dict__.update({k: v for k, v in vars(numba.core.runtime).items() if k != 'rtsys'})",  # noqa: E501
    "changed": "import numba.core.cpu; numba.core.runtime.rtsys = type('Runtime', (), {'initialize': None})()",
    "option": "import numba.core.cpu as cpu; cpu.CPUTargetOptions = object",
}


@pytest.mark.parametrize("change", CHANGES)
def test_kernels_run_and_are_cached_whatever_became_of_numbas_private_parts(change, tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS.format(change=CHANGES[change]))
    printed = [
        subprocess.check_output([sys.executable, "kernels.py"], cwd=tmp_path, text=True) for _ in range(2)
    ]
    assert printed == ["9.0 8.0 0\n", "9.0 8.0 1\n"]
