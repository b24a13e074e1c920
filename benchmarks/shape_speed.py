"""GPA and the two-sample permutation tests beside R's `shapes` (Debian's r-cran-shapes), in CPU seconds."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from commissure import shape, stats


def ours(work: Callable[[], float]) -> tuple[float, float]:
    work()  # loads the compiled code, as R loads its package before its clock starts
    start = time.process_time()
    return work(), time.process_time() - start


def theirs(shapes: np.ndarray, call: str) -> tuple[float, float]:
    n, k, m = shapes.shape
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "x.txt"), shapes.mT.ravel())
        script = (
            f"library(shapes); x <- array(scan('x.txt'), c({k}, {m}, {n})); "
            f"t <- system.time(value <- {call}); cat('\\n', value, t[1] + t[2])"
        )
        done = subprocess.run(
            ["Rscript", "-e", script], cwd=folder, capture_output=True, text=True, check=True
        )
    value, seconds = map(float, done.stdout.split()[-2:])
    return value, seconds


def compare(title: str, here: tuple[float, float], there: tuple[float, float]) -> None:
    times = f"{here[1]:.4f} s against {there[1]:.1f} s, {there[1] / here[1]:.0f} times"
    print(f"{title}: {here[0]:.5f} against {there[0]:.5f}; {times}", flush=True)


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


if __name__ == "__main__":
    small, large = ellipses(28, 13), ellipses(1000, 60)
    call = "testmeanshapes(x[,,1:14], x[,,15:28], resamples=1000, replace=FALSE)$G"
    compare("1,000 permutations of 28 × 13 × 2, F", ours(lambda: two_samples(small)), theirs(small, call))

    def superimpose() -> float:
        fit = shape.generalised_procrustes(large)
        stats.principal_components(fit.tangent.reshape(1000, -1))  # which procGPA also gives
        return np.sqrt(np.mean(fit.rho**2))

    compare("GPA and PCA of 1,000 × 60 × 2, RMS ρ", ours(superimpose), theirs(large, "procGPA(x)$rmsrho"))
