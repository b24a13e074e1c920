"""How often each correction finds something in simulated studies with no effect, under the textbook model.

    python benchmarks/stats_null.py [SIMULATIONS]

Each study has 30 people whose group is confounded with age, a strong age effect, and smooth Gaussian
noise whose size varies from place to place.
"""

import sys

import numpy as np
import pandas as pd
from scipy import ndimage

from commissure.io.images.surfaces import fsaverage5_path, read_mesh
from commissure.stats import Vertices, Voxels, build_design, map_test
from commissure.stats.domains import FWHM_PER_SIGMA

PEOPLE, PERMUTATIONS = 30, 199
BALL = Voxels(np.linalg.norm(np.indices((24, 24, 24)) - 11.5, axis=0) < 12, np.diag([3.0, 3, 3, 1]))
CORTEX = Vertices(np.ones(10242, bool), read_mesh(fsaverage5_path("L")))


def volume_noise(random: np.random.Generator, *components: int) -> np.ndarray:
    white = random.standard_normal((PEOPLE, *BALL.mask.shape, *components), np.float32)
    return ndimage.gaussian_filter(white, 12 / 3 / FWHM_PER_SIGMA, axes=(1, 2, 3), mode="wrap")[:, BALL.mask]


def surface_noise(random: np.random.Generator) -> np.ndarray:
    noise = random.standard_normal((PEOPLE, 10242), np.float32)
    CORTEX.smooth(noise, 20)
    return noise


CASES = {
    "volume, t": (BALL, volume_noise, "group[b]", "two-sided"),
    "volume, one-sided t": (BALL, volume_noise, "group[b]", "greater"),
    "volume, mean by sign flips": (BALL, volume_noise, "Intercept", "two-sided"),
    "volume, F": (BALL, volume_noise, "group", "two-sided"),
    "volume, Hotelling": (BALL, lambda random: volume_noise(random, 3), "group[b]", "two-sided"),
    "volume, Roy": (BALL, lambda random: volume_noise(random, 3), "group", "two-sided"),
    "surface, t": (CORTEX, surface_noise, "group[b]", "two-sided"),
}


def main(simulations: int) -> None:
    print(f"Share of {simulations} studies with any p ≤ 0.05; 95% of such shares lie within", end=" ")
    print(f"0.05 ± {1.96 * np.sqrt(0.05 * 0.95 / simulations):.3f}")
    for number, (name, (domain, noise, hypothesis, alternative)) in enumerate(CASES.items()):
        found = []
        for seed in range(simulations):
            random = np.random.default_rng([number, seed])
            group = np.resize(["a", "b", "c"], PEOPLE)
            age = random.normal(40, 10, PEOPLE) + 10 * (group == "b")
            values = noise(random)
            values = (values.T / values.std() + 0.1 * age).T
            values = (values.swapaxes(1, -1) * random.uniform(1, 3, values.shape[1])).swapaxes(1, -1)
            design = build_design("group + age", pd.DataFrame({"group": group, "age": age}))
            options = {"alternative": alternative, "permutations": PERMUTATIONS, "seed": seed}
            result = map_test(design, values.astype(np.float32), domain, hypothesis, **options)
            found.append({correction: p.min() <= 0.05 for correction, p in result.corrected.items()})
        print(
            f"{name:28}",
            *(f"{key} {rate:.3f}" for key, rate in pd.DataFrame(found).mean().items()),
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
