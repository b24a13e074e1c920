"""Validity of a person's combined runs and of the group's maps, and the gain of pooled single trials.

python benchmarks/func_people.py DATA [STUDIES]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from func_validation import least_squares_separate, prepare
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

from commissure import func, stats
from commissure.func.contrasts import ALL_TRIALS, choose_contrasts
from commissure.func.effects import Effect, estimate
from commissure.func.fixed_effects import Learnt, common_response, fit_runs
from commissure.func.pooled_trials import pooled_trials
from commissure.func.run import Run
from commissure.func.terms import model_terms
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_voxels
from commissure.simulate.bold import rapid_paradigm, simulate_run

Z = 3.09  # one-sided p = 0.001
DESIGNS, POOL, GROUP = 12, 100, 12


def learn(run: Run) -> Learnt:
    impulse = func.fit_response(run).impulse
    return Learnt(
        impulse if func.detect_activation(run, impulse).overall.significant.sum() >= 10 else None, {}
    )


def combine(runs: list[Run]) -> dict[str, Effect]:
    terms = [model_terms(run.trials) for run in runs]
    return estimate(fit_runs(runs, terms, list(map(learn, runs)))[0], choose_contrasts({}, terms))


def made_up(length: float, random: np.random.Generator) -> func.Trials:
    """Events of 2 s, of two conditions in turn from a random start, 6 to 16 s apart."""
    onsets = np.cumsum(random.uniform(6, 16, 100))
    onsets = onsets[onsets < length - 12]
    return func.Trials(
        onsets, np.full(len(onsets), 2), random.permutation(np.resize(["a", "b"], len(onsets)))
    )


def real_runs(data: Path) -> dict[str, tuple[list[np.ndarray], np.ndarray, np.ndarray, float]]:
    """The studyforrest run in two halves, and Haxby's twelve runs."""
    image = read_voxels(read_grid(next(data.glob("forrest/*/func/*_bold.nii.gz"))))
    still = func.realign(np.moveaxis(image.data, 3, 0), image.affine)
    slices = [read_voxels(read_grid(path)) for path in sorted(data.glob("haxby/*/func/*_bold.nii.gz"))]
    mask = np.all([one.data.min(axis=3) > 0 for one in slices], axis=0)
    return {
        "studyforrest": (np.array_split(still.series, 2), still.mask, image.affine, 2.0),
        "Haxby": ([one.data[mask].T for one in slices], mask, slices[0].affine, 2.5),
    }


def sham(series: list[np.ndarray], mask: np.ndarray, affine: np.ndarray, step: float) -> float:
    random, shares = np.random.default_rng(0), []
    for _ in range(DESIGNS):
        timing = func.Acquisition(step, step / 2)
        found = combine(
            [func.prepare_run(one, mask, affine, timing, made_up(step * len(one), random)) for one in series]
        )
        shares += [np.mean(np.abs(found[name].z) > Z) / 2 for name in (ALL_TRIALS, "aVsb")]
    return float(np.mean(shares))


def null_groups(studies: int) -> dict[str, float]:
    """Studies drawn from a pool of simulated people with two runs each, whose noise differs threefold."""
    random, effects = np.random.default_rng(0), []
    for person in range(POOL):
        options = {"amplitude": 0, "noise": random.uniform(0.6, 1.8), "voxel_mm": 9}
        runs = [
            prepare(simulate_run(rapid_paradigm(seed, 100), seed=seed, **options))
            for seed in (2 * person, 2 * person + 1)
        ]
        effects.append(combine(runs)["fiveVsone"].effect[0])
    design = stats.build_design("group", pd.DataFrame({"group": ["a", "b"] * (GROUP // 2)}), errors="unequal")
    domain, found = stats.Voxels(runs[0].mask, runs[0].affine), {"mean": 0.0, "group": 0.0}
    for study in range(studies):
        values = np.array(effects)[random.choice(POOL, GROUP, replace=False)]
        for name, hypothesis in ("mean", design.mean_contrast), ("group", "group"):
            result = stats.map_test(
                design, values, domain, hypothesis, permutations=200, seed=study, moderate=True
            )
            found[name] += (np.nanmin(result.corrected["fwe"]) <= 0.05) / studies
    return found


def rapid_trials() -> dict[str, float]:
    """Four simulated rapid runs, with noise that the whole brain shares: r with the planted amplitudes."""
    random, runs, truth = np.random.default_rng(0), [], []
    for seed in range(4):
        gains = random.normal(1, 0.4, len(rapid_paradigm(seed).onsets))
        simulated = simulate_run(rapid_paradigm(seed), seed=seed, gains=gains, delay=1, voxel_mm=7)
        run, voxels = prepare(simulated), simulated.peak[simulated.brain] > 0
        shares = np.random.default_rng(1).normal(0.25, 0.25, (4, len(voxels)))
        courses = np.apply_along_axis(
            np.convolve, 0, random.normal(size=(len(run.series), 4)), [0.58] * 3, "same"
        )
        runs.append(replace(run, series=(run.series + courses @ shares).astype(np.float32)))
        truth.append(gains)
    estimates = {
        "ours": pooled_trials(runs, common_response(list(map(learn, runs))), 0)[:, voxels],
        "Nilearn's LSS": np.concatenate([least_squares_separate(run, voxels) for run in runs]),
    }
    planted = np.concatenate(truth)
    return {
        name: np.mean([np.corrcoef(one, planted)[0, 1] for one in own.T]) for name, own in estimates.items()
    }


def shuffled_decoding(
    data: Path, series: list[np.ndarray], mask: np.ndarray, affine: np.ndarray, step: float
) -> float:
    """The whole way from the series on, with each run's conditions shuffled beforehand."""
    random, scores = np.random.default_rng(0), []
    tables = [pd.read_csv(path, sep="\t") for path in sorted(data.glob("haxby/*/func/*_events.tsv"))]
    for _ in range(5):
        trials = [
            func.Trials(one.onset - 5, one.duration, random.permutation(one.trial_type)) for one in tables
        ]
        timing = func.Acquisition(step, step / 2)
        runs = [
            func.prepare_run(one, mask, affine, timing, own, smoothing=0)
            for one, own in zip(series, trials, strict=True)
        ]
        effects = pooled_trials(runs, common_response(list(map(learn, runs))), 22.5)
        labels, folds = np.concatenate([one.conditions for one in trials]), np.repeat(range(12), 8)
        scaled = (effects - effects.mean(axis=0)) / effects.std(axis=0)
        scores.append(
            cross_val_score(LogisticRegression(), scaled, labels, groups=folds, cv=LeaveOneGroupOut()).mean()
        )
    return float(np.mean(scores))


def main(data: str, studies: str = "500") -> None:
    real = real_runs(Path(data))
    for name, runs in real.items():
        print(f"{name}, {DESIGNS} made-up designs: {sham(*runs):.3%} of voxels at p < 0.001", flush=True)
    print(
        f"Decoding of shuffled conditions (chance 0.125): {shuffled_decoding(Path(data), *real['Haxby']):.3f}"
    )
    print("Rapid trials:", {name: round(float(r), 3) for name, r in rapid_trials().items()}, flush=True)
    print(f"Family-wise findings in {studies} null groups:", null_groups(int(studies)))


if __name__ == "__main__":
    main(*sys.argv[1:])
