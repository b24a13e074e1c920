"""The fMRI methods on simulated runs with known truth: python benchmarks/func_validation.py [RUNS]."""

import sys
import warnings

import numpy as np
import pandas as pd
from nilearn.glm.first_level import make_first_level_design_matrix, run_glm

from commissure import func
from commissure.func.activation import Statistic
from commissure.func.comparison import canonical_glm
from commissure.func.motion import estimate_motion
from commissure.func.response import response_times, trial_response
from commissure.func.run import Run
from commissure.func.single_trials import Template, voxel_responses
from commissure.func.trial_model import TREND, trial_trends
from commissure.simulate.bold import SimulatedRun, rapid_paradigm, simulate_run, slow_paradigm, true_response


def prepare(simulated: SimulatedRun) -> Run:
    """Without smoothing, which would carry the response into voxels that count as inactive."""
    paradigm, mask = simulated.paradigm, simulated.brain
    trials = func.Trials(
        paradigm.onsets, np.full(len(paradigm.onsets), paradigm.duration), paradigm.conditions
    )
    timing = func.Acquisition(paradigm.repetition_time, paradigm.repetition_time / 2, simulated.slice_times)
    return func.prepare_run(simulated.volumes[:, mask], mask, simulated.affine, timing, trials, smoothing=0)


def least_squares_separate(run: Run, voxels: np.ndarray) -> np.ndarray:
    """Nilearn's beta series: one GLM a trial, with the other trials by condition. Peaks in percent."""
    events = pd.DataFrame({"onset": run.trials.onsets, "duration": 0.0, "trial_type": run.trials.conditions})
    amplitudes = np.empty((len(events), voxels.sum()))
    for trial in events.index:
        named = events.assign(trial_type=events["trial_type"].where(events.index != trial, "_this"))
        with warnings.catch_warnings(action="ignore"):
            design = make_first_level_design_matrix(run.scan_times, named, "spm", high_pass=1 / 128)
        sampled = true_response(run.scan_times - run.trials.onsets[trial])
        peak = design["_this"].max() / sampled.max()
        labels, fits = run_glm(run.series[:, voxels].astype(float), design.to_numpy(), bins=20)
        for label, fit in fits.items():
            amplitudes[trial, labels == label] = peak * fit.theta[design.columns.get_loc("_this")]
    return amplitudes


def score(design: str, delay: float, seed: int) -> dict[str, float]:
    paradigm = slow_paradigm() if design == "slow" else rapid_paradigm(seed)
    gains = np.random.default_rng(seed).normal(1, 0.3, len(paradigm.onsets))
    simulated = simulate_run(paradigm, seed=seed, delay=delay, gains=gains, voxel_mm=5)
    run, peak = prepare(simulated), simulated.peak[simulated.brain]
    fit = func.fit_response(run)
    activation = func.detect_activation(run, fit.impulse)
    found, truly = activation.overall.significant, peak > 0
    glm = Statistic.at_rate(canonical_glm(run), 0.05).significant
    times = response_times(0)[60:]
    template = Template(fit.impulse, 0)
    ours = voxel_responses(run, template, activation.noise, found)[1].amplitude[:, truly]
    theirs, truth = least_squares_separate(run, truly), np.outer(gains, peak[truly])
    table = pd.DataFrame({"trial": np.arange(len(gains)) + 1, "condition": paradigm.conditions})
    trends = trial_trends(run, template, found, table).set_index(["term", "response"]).loc[TREND, "p"] < 0.05

    def correlation(estimate: np.ndarray) -> float:
        return float(np.mean([np.corrcoef(one, gains)[0, 1] for one in estimate.T]))

    return {
        "response r": np.corrcoef(trial_response(fit.impulse, 0, times), true_response(times, delay=delay))[
            0, 1
        ],
        "false discoveries": (found & ~truly).sum() / max(found.sum(), 1),
        "false discoveries, GLM": (glm & ~truly).sum() / max(glm.sum(), 1),
        "share found": found[truly].mean(),
        "share found, GLM": glm[truly].mean(),
        "trial RMSE": np.sqrt(np.mean((ours - truth) ** 2)),
        "trial RMSE, LSS": np.sqrt(np.mean((theirs - truth) ** 2)),
        "trial r": correlation(ours),
        "trial r, LSS": correlation(theirs),
        **{f"false {name} trend": float(false) for name, false in trends.items()},
    }


def motion_error(seed: int) -> tuple[float, float]:
    """The largest error of any volume and axis, in mm and degrees."""
    simulated = simulate_run(slow_paradigm(), seed=seed, movement=1.5)
    error = np.abs(estimate_motion(simulated.volumes, simulated.affine, 0) - simulated.motion)
    return error[:, :3].max(), np.degrees(error[:, 3:].max())


def main(runs: int) -> None:
    cases = [(design, delay) for design in ("slow", "rapid") for delay in (0, 2)]
    scores = {case: pd.DataFrame([score(*case, seed) for seed in range(runs)]) for case in cases}
    means = pd.DataFrame({case: table.mean() for case, table in scores.items()})
    means.loc["least response r"] = [table["response r"].min() for table in scores.values()]
    print(f"Means of {runs} simulated runs, by design and the response's delay in seconds")
    print(means.round(3).to_string())
    millimetres, degrees = np.max([motion_error(seed) for seed in range(3)], axis=0)
    print(f"Largest motion error in 3 runs: {millimetres:.3f} mm, {degrees:.3f} degrees")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
