"""Damage image headers, DICOM files and landmark files at random, and read them.

    python benchmarks/fuzz_files.py DATA [SECONDS] [SEED]

Every outcome must be a result or an InputError, within 5 s and 2 GB. Files that break this are kept and named.
"""

import logging
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import nibabel as nib
import numpy as np
from pydicom.data import get_testdata_file

from commissure.errors import InputError
from commissure.io.dataset.listing import list_dataset
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.io.landmarks.commissure_points import read_points
from commissure.io.landmarks.slicer import write_markups
from commissure.io.landmarks.specimens import read_landmarks
from commissure.io.tables.exclusions import read_exclusions

MOST_SECONDS, MOST_BYTES = 5, 2 * 1024**3
HEADER_BYTES = 540  # NIfTI-2's
WORDS = (
    b"",
    b"nan",
    b"inf",
    b"-1",
    b"0",
    b"1e999",
    b"9" * 12,
    b"null",
    b"[]",
    b"{}",
    b'"',
    b"\t",
    b"\n",
    b"\xff",
)
NUMBERS = [np.float32(value).tobytes() for value in (0, -1, np.nan, np.inf, 1e38, 1e-38)] + [b"\xff\x7f"]

Reader = Callable[[Path], object]


def read_and_write_image(path: Path) -> None:
    grid = read_grid(path, trust="sform", axes="RAS")
    write_volume(read_voxels(grid), path.parent.parent / "copy.nii", like=grid)


def samples(data: Path, folder: Path) -> list[tuple[str, bytes, Reader]]:
    for kind, name in (nib.Nifti1Image, "1.nii"), (nib.Nifti2Image, "2.nii"), (nib.MGHImage, "3.mgh"):
        image = kind(np.ones((5, 6, 7), np.float32), np.diag([2.0, 2, 2, 1]))
        if name.endswith("nii"):
            image.set_qform(image.affine, 1)
        image.to_filename(folder / name)
    found: list[tuple[Path, Reader]] = [(path, read_and_write_image) for path in sorted(folder.iterdir())]
    for name in "points.fcsv", "points.mrk.json":
        write_markups({"AC": [0, 1, 2], "PC": [0, -25, 2]}, folder / name)
    (folder / "points.tsv").write_text("scan\tname\tx\ty\tz\nsub-1\tAC\t0\t1\t2\nsub-1\tPC\t0\t-25\t2\n")
    found += [(path, reader) for path in folder.glob("points.*") for reader in (read_points, read_landmarks)]
    (folder / "out.tsv").write_text("scan\treason\nsub-01_T1w\tmoved\n")
    found.append((folder / "out.tsv", read_exclusions))
    found.append(
        (Path(get_testdata_file("MR_small.dcm", download=False)), lambda path: list_dataset(path.parent))
    )
    for study in sorted((data / "landmark-files").iterdir()):
        own = [path for path in study.iterdir() if path.suffix.lower() in (".tps", ".nts", ".fcsv")]
        found += [(path, read_landmarks) for path in sorted(own, key=lambda path: path.stat().st_size)[:1]]
    return [(path.name, path.read_bytes(), reader) for path, reader in found]


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randint(1, 4)):
        if b"\0" in content:
            new = rng.choice([*NUMBERS, rng.randbytes(1), rng.randbytes(2)])
            start = rng.randrange(min(len(content), rng.choice([HEADER_BYTES, 3 * HEADER_BYTES]))) // 2 * 2
            content = content[:start] + new + content[start + len(new) :]
        elif words := list(re.finditer(rb"[\w.-]+|\W", content[: rng.choice([200, 5000])])):
            word = rng.choice(words)
            content = (
                content[: word.start()] + rng.choice([*WORDS, rng.choice(words)[0]]) + content[word.end() :]
            )
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.05 else content


def too_slow(*_: object) -> None:
    raise TimeoutError


def main(data: str, seconds: str = "300", seed: str = "0") -> None:
    rng, folder, outcomes = random.Random(seed), Path(tempfile.mkdtemp()), Counter[str]()
    cases = samples(Path(data), folder)
    warnings.simplefilter("ignore")
    logging.disable()
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGVTALRM, too_slow)
    while time.process_time() < float(seconds):
        name, content, reader = rng.choice(cases)
        (path := folder / f"case-{name}" / name).parent.mkdir(exist_ok=True)
        path.write_bytes(damaged(content, rng))
        signal.setitimer(signal.ITIMER_VIRTUAL, MOST_SECONDS)
        try:
            reader(path)
            outcomes["a result"] += 1
        except InputError:
            outcomes["a plain message"] += 1
        except Exception as error:
            if not outcomes[kind := f"{name}: {type(error).__name__}: {str(error)[:30]}"]:
                print(kind, shutil.copy(path, folder / f"{outcomes.total()}-{name}"))
            outcomes[kind] += 1
    print(*(f"{count:8,} {kind}" for kind, count in outcomes.most_common()), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
