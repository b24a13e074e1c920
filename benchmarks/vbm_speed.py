"""One 1 mm scan through VBM, beside ANTs' N4, Atropos and SyN with their defaults, in CPU seconds on one thread.

    python benchmarks/vbm_speed.py DATA PEER_PYTHON

DATA is the folder of test data, and PEER_PYTHON an interpreter with antspyx. Commissure's time is the whole
command: start-up, brain extraction, both passes and the pictures. ANTs is given Commissure's brain mask.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from commissure.io.images import write_volume
from commissure.io.template import read_icbm152

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"), "1"
)
ANTS = """
import sys, time, ants
scan, mask, template = (ants.image_read(path) for path in sys.argv[1:])
start = time.process_time()
corrected = ants.n4_bias_field_correction(scan, mask)
ants.atropos(corrected, mask, m="[0.2,1x1x1]")  # the default is for two dimensions
ants.registration(template, corrected * mask, "SyN", outprefix="ants")
print(f"ANTs N4, Atropos and SyN: {time.process_time() - start:.0f} s")
"""


def main(data: Path, peer: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, options = Path(name), {"check": True, "cwd": name, "env": os.environ | ONE_THREAD}
        command = [sys.executable, "-m", "commissure", "run", data / "landmarked", "out", "--analyses", "vbm"]
        subprocess.run([*command, "--cores", "1"], capture_output=True, **options)
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        print(
            f"Commissure: {used.ru_utime + used.ru_stime:.0f} s, {used.ru_maxrss * 1024 / 1e9:.1f} GB",
            flush=True,
        )
        write_volume(read_icbm152("t1"), folder / "template.nii")
        (scan,), (mask,) = (
            data.glob("landmarked/*/anat/*_T1w.nii.gz"),
            folder.glob("out/*/anat/*-brain_mask.nii.gz"),
        )
        subprocess.run([peer, "-c", ANTS, scan, mask, "template.nii"], **options)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2])
