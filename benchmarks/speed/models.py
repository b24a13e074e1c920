"""Permutations beside Nilearn's, and the memory that 1,000 people's maps take. All data are simulated."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from nilearn.datasets import load_mni152_brain_mask
from nilearn.mass_univariate import permuted_ols
from timing import call, commissure, row

from commissure.geometry import Volume
from commissure.io import write_volume
from commissure.stats import build_design, permutation_test


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    random = np.random.default_rng(0)
    ids = pd.Index([f"sub-{number:04}" for number in range(1000)], name="participant_id")
    people = pd.DataFrame({"age": random.uniform(20, 80, 1000), "sex": random.choice(["F", "M"], 1000)}, ids)

    design, values = build_design("age + sex", people[:100]), random.normal(size=(100, 50_000))
    tested, confounds = design.matrix[:, [1]], design.matrix[:, [2]]
    ours, _ = call(lambda: permutation_test(design, values, "age", permutations=1000))
    theirs, _ = call(lambda: permuted_ols(tested, values, confounds, n_perm=1000, random_state=0))
    yield row("1,000 permutations of 100 people × 50,000 voxels", ours, "Nilearn's `permuted_ols`", theirs)

    brain = load_mni152_brain_mask(resolution=2)
    mask = brain.get_fdata() > 0
    people.iloc[0, 0] = np.nan  # leaving someone out is the costlier case
    people.to_csv(scratch / "people.csv")
    for person in ids:
        values = np.zeros(mask.shape, np.float32)
        values[mask] = random.normal(10, 1, mask.sum())
        write_volume(Volume(values, brain.affine), scratch / f"maps/{person}.nii.gz")
    options = "--covariates", scratch / "people.csv", "--contrast", "age", "--permutations", 1000
    cost = commissure("glm", scratch / "maps", scratch / "out", *options)
    task = f"`commissure glm`: 1,000 maps of {mask.sum():,} voxels, 1,000 permutations"
    yield row(task, cost.cpu, gigabytes=cost.gigabytes)
