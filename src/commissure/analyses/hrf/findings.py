"""The report's words on fMRI: what was found, and the sentences for the methods paragraph."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from commissure.report import references
from commissure.report.sections import Block, finding, methods
from commissure.stats.multiplicity import adjust_p

if TYPE_CHECKING:
    import pandas as pd

    from commissure.stats.design import Design

UNITS = {"amplitude": "%", "latency": " s", "width": " s", "undershoot": "%"}

_MOST_EFFECTS = 6


def realignment_methods() -> Block:
    return methods(
        "BOLD volumes were realigned with six parameters (Friston et al. 1995) and resampled with cubic B-splines.",
        references.REALIGNMENT,
    )


def preparation_methods(
    smoothing: float, high_pass: float | None, timing: str, confounds: list[str]
) -> Block:
    shifted = (
        "common post-stimulus times for each slice and slow trial"
        if timing == "trial"
        else "the middle slice"
    )
    return methods(
        f"BOLD series were Fourier-shifted onto {shifted}"
        + (f", smoothed with a Gaussian of {smoothing:g} voxels FWHM" if smoothing else "")
        + (f", high-pass filtered at {high_pass:g} s" if high_pass else "")
        + " and scaled to percent of their mean."
        + (f" The covariates were {', '.join(confounds)}." if confounds else ""),
        references.BRIGNELL,
    )


def model_methods(model: str, rate: float) -> Block:
    kind = (
        "a mixture of inactive, positive and negative voxels with separable noise and a scale for each voxel"
        if model == "scaled"
        else f"model {model[-1]} of Brignell (2007)"
    )
    return methods(
        f"The haemodynamic response was estimated by EM in {kind}. Activation was tested after autoregressive "
        "pre-whitening (Worsley et al. 2002), each stretch of the run with the response learnt from the "
        f"stretches before it, at an adaptive false discovery rate of {rate:g} (Benjamini et al. 2006).",
        references.BRIGNELL,
        references.WHITENING,
        references.ADAPTIVE_FDR,
    )


def trial_methods() -> Block:
    return methods(
        "Amplitude, latency and width were estimated for all trials jointly, as random effects, and their "
        "dependence on trial number and condition was tested with the trial as the unit (Brignell 2007).",
        references.BRIGNELL,
    )


def group_methods(formula: str) -> Block:
    return methods(
        "Response measures were averaged over each person's runs, weighted by their trials, and modelled as "
        f"{formula}, with Holm's adjustment for the number of measures."
    )


def response_finding(stem: str, voxels: int, rate: float, measures: Mapping[str, Any]) -> Block:
    return finding(
        f"{stem}: {voxels:,} voxels respond, at a false discovery rate of {rate:g}. Their mean response reaches "
        f"{measures['amplitude']:.2f}%, is centred {measures['latency']:.1f} s after the onset and lasts "
        f"{measures['width']:.1f} s."
    )


def effect_findings(
    tests: "pd.DataFrame", subject: str, sample: str, alpha: float = 0.05, design: "Design | None" = None
) -> list[Block]:
    """A sentence on the tests that pass. A headline picks from all of them, so it allows for all."""
    if tests.empty:
        return []
    tests = tests.assign(p_adjusted=adjust_p(tests["p"].to_numpy(float), "holm"))
    passed = tests[tests["p_adjusted"] <= alpha].sort_values("p_adjusted")
    effects = [_effect(row, design) for row in passed.head(_MOST_EFFECTS).itertuples()]
    if len(passed) > _MOST_EFFECTS:
        effects.append(f"and {len(passed) - _MOST_EFFECTS} more")
    found = "; ".join(effects) or f"no effect passes at p ≤ {alpha:g}, which does not rule one out"
    return [finding(f"{subject} ({sample}, adjusted for {len(tests)} tests): {found}.")]


def _effect(row: Any, design: "Design | None") -> str:
    from commissure.analyses.models.words import term_words  # it brings pandas, which fit_em does without

    measure, _, aspect = row.response.partition("_")
    term, aspect = (
        term_words(row.term.replace("center(trial)", "trial number"), design),
        aspect.replace("_", " "),
    )
    if aspect == "trend":
        what, alone, per = f"the trend of {measure}", f"{measure} changes over the run", " a trial"
    elif aspect:
        what, alone, per = (
            f"the {measure} of {aspect}",
            f"{measure} differs between conditions",
            f" for {aspect}",
        )
    else:
        what, alone, per = measure, f"{measure} is not zero", ""
    claim = alone if term == "mean" else f"{what} changes with {term}"
    size = f"{row.estimate:+.2g}{UNITS.get(measure, '')}{per}, " if np.isfinite(row.estimate) else ""
    return f"{claim} ({size}p = {row.p_adjusted:.2g})"
