"""Pre-whitened tests of activation: Brignell (2007), §5.6, made valid for a learnt response."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from commissure.errors import InputError
from commissure.func.contrasts import Contrast, Contrasts
from commissure.func.effects import Effect, estimate, fit_task
from commissure.func.forecast import forecast_responses
from commissure.func.noise import Autoregression, NoiseMap, map_noise
from commissure.func.run import Run
from commissure.func.terms import Terms, model_terms
from commissure.stats.multiplicity import adjust_p


@dataclass(frozen=True)
class Statistic:
    """A one-sided test at each voxel: its z, and whether it passes the false discovery rate."""

    z: np.ndarray
    significant: np.ndarray

    @staticmethod
    def at_rate(z: np.ndarray, rate: float) -> "Statistic":
        return Statistic(z, adjust_p(special.ndtr(-z), "adaptive_fdr", alpha=rate) <= rate)


@dataclass(frozen=True)
class Activation:
    """All trials against rest, each named contrast, and the noise that the tests allowed for."""

    overall: Statistic
    contrasts: dict[str, Statistic]
    noise: NoiseMap


def detect_activation(
    run: Run,
    impulse: np.ndarray,
    *,
    contrasts: Mapping[str, np.ndarray] | None = None,
    false_discovery_rate: float = 0.05,
) -> Activation:
    """Test each voxel for a positive response, and for each contrast.

    `impulse` is the response fitted to the whole run, which would find its own noise significant: tests against
    rest follow `forecast` instead. A contrast has a weight for each of `run.trials.condition_names`.
    """
    contrasts = contrasts or {}
    if contrasts and not run.conditions_separable():
        raise InputError(
            "The conditions cannot be told apart in this run: they are too many, or always come together. "
            "Choose fewer in hrf.conditions, or remove hrf.contrasts."
        )
    terms = model_terms(run.trials, separable=run.conditions_separable(), by_duration=False)
    chosen = {
        f"{name} ": Contrast(name, np.atleast_2d(row), "chosen", np.isclose(np.sum(row), 0).item())
        for name, row in contrasts.items()
    }
    chosen[""] = Contrast("", terms.counts[None], "all")
    effects, noise = run_effects(run, impulse, terms, Contrasts(terms.names, chosen, []))
    *others, overall = (Statistic.at_rate(effect.z, false_discovery_rate) for effect in effects.values())
    return Activation(overall, dict(zip(contrasts, others, strict=True)), noise)


def run_effects(
    run: Run, impulse: np.ndarray, terms: Terms, contrasts: Contrasts
) -> tuple[dict[str, Effect], NoiseMap]:
    """Each contrast within one run, and the noise that was allowed for.

    Differences use the whole run's `impulse`, which was learnt from what the conditions have in common. The
    forecast fits early trials worse than late ones, which would pass for a difference between their conditions.
    """
    whole = terms.regressors(impulse, run.trials, run.scan_times)
    noise = map_noise(run, np.column_stack([run.nuisance, whole]))
    forecast = forecast_responses(run, noise.typical())
    candidates = np.stack(
        [terms.regressors(one, run.trials, run.scan_times) for one in forecast.impulses], axis=1
    )

    def design(process: Autoregression, variant: int, *, of_difference: bool) -> np.ndarray:
        return process.whiten(whole) if of_difference else forecast.splice(candidates, process)

    effects: dict[str, Effect] = {}
    for kind in {contrast.is_difference for contrast in contrasts.tested.values()}:
        alike = {label: one for label, one in contrasts.tested.items() if one.is_difference == kind}
        fit = fit_task(run, terms.names, noise, partial(design, of_difference=kind))
        effects |= estimate([fit], replace(contrasts, tested=alike))
    return {label: effects[label] for label in contrasts.tested}, noise
