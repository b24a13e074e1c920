"""What a run's page says of its trials."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.effect_findings import effect_findings, trial_term_words
from commissure.analyses.hrf.pictures import draw_components, draw_fitted, draw_trials
from commissure.analyses.hrf.trials import RunTrials
from commissure.analyses.hrf.words import UNITS, scan_words
from commissure.func.design import Trials
from commissure.func.response import trial_response
from commissure.func.single_trials import MEASURES
from commissure.pipeline.job import Job
from commissure.report import references
from commissure.report.sections import Block, figure, methods, note, section, table


def trials_section(job: Job, trials: Trials, found: RunTrials) -> Block:
    if not found.pooled:
        return section("Trials", note("Too few voxels respond for the trials to be compared."))
    draw_trials(trials, found.pooled, each := job.figure("trials"))
    caption = "The responding voxels' mean response in each trial. Noisy estimates are shrunk towards the mean trial."
    how = (
        "Amplitude, latency and width were estimated for all trials jointly, as random effects, and their "
        "dependence on trial number and condition was tested with the trial as the unit (Brignell 2007)."
    )
    blocks = [figure(each, caption, data=job.reads(names.TRIALS)), methods(how, references.BRIGNELL)]
    if variability := found.variability:
        shape = trial_response(found.template.impulse, found.template.duration, variability.times)
        draw_components(
            variability, variability.amplitudes.mean() * shape, picture := job.figure("components")
        )
        caption = (
            "The leading components of what responding voxels do beyond their mean response, noise included."
        )
        files = names.WITHIN_COMPONENTS, names.BETWEEN_COMPONENTS, names.RESPONSE
        blocks.append(figure(picture, caption, data=[job.reads(name) for name in files]))
    if variability and (model := found.model):
        draw_fitted(variability.times, model.fitted["all"], trials, picture := job.figure("fitted"))
        plain = model.table[model.table["response"].isin(MEASURES)]
        shown = plain.assign(
            response=[f"{name} ({UNITS[name]})" for name in plain["response"]],
            term=plain["term"].map(trial_term_words),
        )
        caption = (
            f"The model '{model.formula}'. Its file adds the components' scores. The adjusted p allows for "
            "the responses of one term; the findings allow for all terms too."
        )
        blocks += [
            figure(
                picture,
                "Fitted responses, from the first trial (dark) to the last (light).",
                data=job.reads(names.FITTED_RESPONSES),
            ),
            table(shown, caption, data=job.reads(names.TRIAL_MODEL)),
            *effect_findings(
                plain,
                f"{scan_words(job.item.stem)}, from trial to trial",
                f"{len(trials)} trials",
                lambda _: each,
            ),
        ]
    return section("Trials", *blocks, *[note(found.problem)] * bool(found.problem))
