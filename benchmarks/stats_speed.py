"""Permutations beside Nilearn's, and the memory that 1,000 people's maps take. All data are simulated.

OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python benchmarks/stats_speed.py
"""

import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from nilearn.datasets import load_mni152_brain_mask
from nilearn.mass_univariate import permuted_ols

from commissure.geometry.volume import Volume
from commissure.io.images import write_volume
from commissure.stats import build_design, permutation_test

random = np.random.default_rng(0)


def people(count: int) -> pd.DataFrame:
    ids = pd.Index([f"sub-{number:04}" for number in range(count)], name="participant_id")
    return pd.DataFrame({"age": random.uniform(20, 80, count), "sex": random.choice(["F", "M"], count)}, ids)


def speed(count: int = 100, voxels: int = 50_000, permutations: int = 1000) -> None:
    design, values = build_design("age + sex", people(count)), random.normal(size=(count, voxels))
    tested, confounds = design.matrix[:, [1]], design.matrix[:, [2]]
    for name, call in {
        "Commissure": partial(permutation_test, design, values, "age", permutations=permutations),
        "Nilearn": partial(permuted_ols, tested, values, confounds, n_perm=permutations, random_state=0),
    }.items():
        start = time.process_time()
        call()
        print(
            f"{name}: {time.process_time() - start:.1f} CPU s for {count} × {voxels}, {permutations} shuffles"
        )


def memory(count: int = 1000) -> None:
    """`commissure glm` on whole-brain maps at 2 mm, with one person dropped for a missing age."""
    brain = load_mni152_brain_mask(resolution=2)
    mask, table = brain.get_fdata() > 0, people(count)
    table.iloc[0, 0] = np.nan
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table.to_csv(folder / "people.csv")
        for person in table.index:
            values = np.zeros(mask.shape, np.float32)
            values[mask] = random.normal(10, 1, mask.sum())
            write_volume(Volume(values, brain.affine), folder / "maps" / f"{person}.nii.gz")
        options = "--covariates", "people.csv", "--contrast", "age", "--permutations", "1000"
        subprocess.run(
            [sys.executable, "-m", "commissure", "glm", "maps", "out", *options], cwd=folder, check=True
        )
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = used.ru_utime + used.ru_stime
    print(f"{count} maps of {mask.sum()} voxels: {used.ru_maxrss * 1024 / 1e9:.2f} GB, {seconds:.0f} CPU s")


if __name__ == "__main__":
    speed()
    memory()
