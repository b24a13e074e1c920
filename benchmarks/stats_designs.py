"""False positives and power in simulated studies of unequal groups, visits and twins, with default settings.

    python benchmarks/stats_designs.py [STUDIES] [DESIGN ...]

A column is one study, and there are ten for each study of maps. A map is a ball of 2,176 voxels with noise of
3 voxels' FWHM. Power is for a difference of 0.8 in columns, and of 1.5 in a ball of 136 voxels in maps, in
units of the controls' deviation; for visits it is half that, as a difference in change a visit.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage, special

from commissure.geometry.volume import FWHM_PER_SIGMA
from commissure.stats import Voxels, build_design, fit_linear, map_test
from commissure.stats.design import Design

ALPHA, PERMUTATIONS, COLUMNS_A_STUDY = 0.05, 199, 10
COLUMN_EFFECT, MAP_EFFECT = 0.8, 1.5
RADII = np.linalg.norm(np.indices((16, 16, 16)) - 7.5, axis=0)
BALL, SPOT = Voxels(RADII < 8, np.eye(4)), RADII[RADII < 8] < 3.1
CORRECTIONS = "fwe", "cluster", "tfce", "rft", "fdr"

Noise = Callable[[int], np.ndarray]
"""So many rows of independent standard Gaussian responses."""


@dataclass(frozen=True)
class Study:
    design: Design
    term: str
    errors: np.ndarray
    exposure: np.ndarray  # how much of an effect each row gets


def groups(controls: int, patients: int, ratio: float = 1, *, skewed: bool = False) -> Callable[..., Study]:
    ill = np.arange(controls + patients) >= controls

    def simulate(noise: Noise, random: np.random.Generator) -> Study:
        table = pd.DataFrame(
            {"group": np.where(ill, "patient", "control"), "age": random.normal(size=len(ill))}
        )
        errors = noise(len(ill))
        if skewed:  # exponential, whose skewness is 2
            errors = -special.log_ndtr(-errors) - 1
        design = build_design("group + age", table, errors="unequal")
        return Study(design, "group", errors * np.where(ill, ratio, 1)[:, None], ill)

    return simulate


def visits(noise: Noise, random: np.random.Generator) -> Study:
    """Forty people with slopes of their own. A quarter leave after each of the first two visits."""
    stays = np.minimum(random.geometric(0.25, 40), 3)
    person, visit = np.arange(40).repeat(stays), np.concatenate([np.arange(count) for count in stays])
    table = pd.DataFrame({"group": np.where(person % 2, "patient", "control"), "visit": visit})
    errors = 0.85 * noise(40)[person] + 0.3 * noise(40)[person] * visit[:, None] + 0.5 * noise(len(person))
    design = build_design("group * visit", table, errors="unequal", people=person)
    return Study(design, "group:visit", errors, person % 2 * visit / 2)


def twins(noise: Noise, random: np.random.Generator) -> Study:
    """Thirty pairs, correlated at 0.8, each wholly in one group."""
    family = np.arange(60) // 2
    table = pd.DataFrame({"group": np.where(family % 2, "patient", "control"), "family": family})
    errors = np.sqrt(0.8) * noise(30)[family] + np.sqrt(0.2) * noise(60)
    return Study(build_design("group + (1 | family)", table, errors="unequal"), "group", errors, family % 2)


DESIGNS = {
    "25 and 25": groups(25, 25),
    "40 and 10, SD ratio 0.5": groups(40, 10, 0.5),
    "40 and 10, SD ratio 1": groups(40, 10),
    "40 and 10, SD ratio 2": groups(40, 10, 2),
    "25 and 25, skewed": groups(25, 25, skewed=True),
    "40 and 10, skewed": groups(40, 10, skewed=True),
    "40 and 10, skewed, SD ratio 2": groups(40, 10, 2, skewed=True),
    "visits with drop-out": visits,
    "twins": twins,
}


def one_study(simulate: Callable[..., Study], seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)

    def fields(count: int) -> np.ndarray:
        white = random.standard_normal((count, *RADII.shape), np.float32)
        smooth = ndimage.gaussian_filter(white, 3 / FWHM_PER_SIGMA, axes=(1, 2, 3), mode="wrap")
        return smooth[:, BALL.mask] / smooth.std()

    def passing(design: Design, values: np.ndarray) -> float:
        return np.mean(fit_linear(design, values).t_test(study.term).p <= ALPHA)

    def corrected(design: Design, values: np.ndarray, **options: bool) -> dict:
        return map_test(
            design, values, BALL, study.term, permutations=PERMUTATIONS, seed=seed, **options
        ).corrected

    study = simulate(lambda count: random.normal(size=(count, COLUMNS_A_STUDY)), random)
    textbook = build_design(study.design.formula.partition("+ (")[0], study.design.covariates)
    shifted = study.errors + COLUMN_EFFECT * study.exposure[:, None]
    found = {"columns": passing(study.design, study.errors), "textbook": passing(textbook, study.errors)}
    found |= {"power": passing(study.design, shifted), "textbook power": passing(textbook, shifted)}

    study = simulate(fields, random)
    textbook = build_design(study.design.formula.partition("+ (")[0], study.design.covariates)
    shifted = study.errors + MAP_EFFECT * np.outer(study.exposure, SPOT)
    null = corrected(study.design, study.errors, tfce=True)
    found |= {name: null[name].min() <= ALPHA for name in CORRECTIONS}
    found["textbook fwe"] = corrected(textbook, study.errors)["fwe"].min() <= ALPHA
    for name, design in ("fwe power", study.design), ("textbook fwe power", textbook):
        found[name] = np.mean(corrected(design, shifted)["fwe"][SPOT] <= ALPHA)
    return found


def main(studies: int, chosen: list[str]) -> None:
    for number, (name, simulate) in enumerate(DESIGNS.items()):
        if name in chosen or not chosen:
            rates = pd.DataFrame(one_study(simulate, number * studies + one) for one in range(studies)).mean()
            print(f"{name}:", *(f"{key} {rate:.3f};" for key, rate in rates.items()), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500, sys.argv[2:])
