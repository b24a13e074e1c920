"""GPA and the two-sample permutation tests on simulated shapes, beside R's `shapes` (Debian's r-cran-shapes)."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from timing import call, row

from commissure import shape, stats


def theirs(shapes: np.ndarray, expression: str) -> tuple[float, float]:
    n, k, m = shapes.shape
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "x.txt"), shapes.mT.ravel())
        script = (
            f"library(shapes); x <- array(scan('x.txt'), c({k}, {m}, {n})); "
            f"t <- system.time(value <- {expression}); cat('\\n', value, t[1] + t[2])"
        )
        done = subprocess.run(
            ["Rscript", "-e", script], cwd=folder, capture_output=True, text=True, check=True
        )
    value, seconds = map(float, done.stdout.split()[-2:])
    return value, seconds


def compare(task: str, work: Callable[[], float], peer: str, there: tuple[float, float]) -> str:
    work()  # loads the compiled code, as R loads its package before its clock starts
    seconds, value = call(work)
    np.testing.assert_allclose(value, there[0], rtol=0.01)
    return row(task, seconds, f"R's `{peer}`", there[1])


def ellipses(count: int, landmarks: int) -> np.ndarray:
    angle, random = np.linspace(0, 2 * np.pi, landmarks, endpoint=False), np.random.default_rng(0)
    points = 2 * np.cos(angle) + 1j * np.sin(angle) + random.normal(0, 0.05, (count, landmarks, 2)) @ [1, 1j]
    points *= np.exp(random.normal(0, 0.2, (count, 1)) + 1j * random.uniform(0, 6, (count, 1)))
    return np.stack([points.real, points.imag], axis=-1)


def two_samples(shapes: np.ndarray) -> float:
    design = stats.build_design("group", pd.DataFrame({"group": ["a"] * 14 + ["b"] * 14}))
    fit = shape.generalised_procrustes(shapes)
    return shape.shape_test(
        design, fit.tangent, "group", dimension=fit.dimension, permutations=1000
    ).goodall.f


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    small, large = ellipses(28, 13), ellipses(1000, 60)
    test = theirs(small, "testmeanshapes(x[,,1:14], x[,,15:28], resamples=1000, replace=FALSE)$G")
    yield compare(
        "1,000 permutations of 28 × 13 × 2 landmarks", lambda: two_samples(small), "testmeanshapes", test
    )

    def superimpose() -> float:
        fit = shape.generalised_procrustes(large)
        stats.principal_components(fit.tangent.reshape(1000, -1))  # which procGPA also gives
        return np.sqrt(np.mean(fit.rho**2))

    yield compare("GPA and PCA of 1,000 × 60 × 2", superimpose, "procGPA", theirs(large, "procGPA(x)$rmsrho"))
