"""Permutations beside Nilearn's, visits beside lme4, and the memory for 1,000 people. All data are simulated."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from nilearn.datasets import load_mni152_brain_mask
from nilearn.mass_univariate import permuted_ols
from timing import call, command, commissure, row

from commissure.geometry import Volume
from commissure.io import write_volume
from commissure.stats import build_design, permutation_test


def repeated_measures(folder: Path) -> str:
    """The whole command with every correction, beside the fits alone of lme4 on 500 of the voxels."""
    random, grid, timed = np.random.default_rng(0), (50, 50, 80), 500
    visits = pd.DataFrame(
        {"participant_id": [f"sub-{row // 3:03}" for row in range(300)], "visit": [0, 1, 2] * 100}
    )
    visits["group"] = np.where(visits.index // 3 % 2, "patient", "control")
    between, sampled = random.uniform(0.3, 3, grid), []
    for person, visit in zip(visits.participant_id, visits.visit, strict=True):
        if visit == 0:
            own = between * random.normal(size=grid)
        values = (10 + own + random.normal(size=grid)).astype(np.float32)
        write_volume(Volume(values, np.diag([2.0, 2, 2, 1])), folder / f"maps/{person}_ses-{visit}.nii.gz")
        sampled.append(values.ravel()[:timed].copy())
    visits.to_csv(folder / "visits.csv", index=False)
    np.savetxt(folder / "voxels.txt", sampled)
    script = (
        f"suppressMessages(library(lme4)); setwd('{folder}'); d <- read.csv('visits.csv'); "
        "t <- system.time(for (y in read.table('voxels.txt')) "
        "suppressMessages(lmer(y ~ group * visit + (1 | participant_id), d))); cat('', t[1] + t[2])"
    )
    theirs = float(command("Rscript", "-e", script).output.split()[-1]) * np.prod(grid) / timed
    model = "--formula", "group * visit", "--contrast", "group:visit", "--permutations", 1000
    cost = commissure("glm", folder / "maps", folder / "out", "--covariates", folder / "visits.csv", *model)
    task = "`commissure glm`: 100 people × 3 visits × 200,000 voxels, 1,000 flips"
    return row(task, cost.cpu, f"lme4's fits alone, scaled from {timed} voxels", theirs, cost.gigabytes)


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    random = np.random.default_rng(0)
    ids = pd.Index([f"sub-{number:04}" for number in range(1000)], name="participant_id")
    people = pd.DataFrame({"age": random.uniform(20, 80, 1000), "sex": random.choice(["F", "M"], 1000)}, ids)

    design, values = build_design("age + sex", people[:100]), random.normal(size=(100, 50_000))
    tested, confounds = design.matrix[:, [1]], design.matrix[:, [2]]
    ours, _ = call(lambda: permutation_test(design, values, "age", permutations=1000, errors="unequal"))
    theirs, _ = call(lambda: permuted_ols(tested, values, confounds, n_perm=1000, random_state=0))
    yield row("1,000 permutations of 100 people × 50,000 voxels", ours, "Nilearn's `permuted_ols`", theirs)
    yield repeated_measures(scratch / "visits")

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
