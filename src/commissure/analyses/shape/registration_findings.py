"""The report's section on a weighted or subset registration."""

import numpy as np

from commissure.analyses.models.analysis import Folder
from commissure.analyses.shape import diagnostics
from commissure.analyses.shape.pictures import draw, plot_superposition
from commissure.analyses.shape.registration import Registration
from commissure.analyses.shape.stored import links, posterior_table
from commissure.analyses.shape.study import ShapeStudy
from commissure.report import references
from commissure.report.sections import Block, methods, note, section, table, text
from commissure.shape.weighted import vec

_MET = 1.05  # R-hat, below which the chains agree well enough for estimates
_WORST = 10  # parameters in the table on the page
_TRACED = 2  # of the means, and of the variances


def registration_section(study: ShapeStudy, found: Registration, gaps: np.ndarray, folder: Folder) -> Block:
    """`gaps`, (n, k), marks the landmarks that were estimated."""
    analysed = found.shapes is study.shapes
    use = (
        "These fits feed the components, tests and pictures."
        if analysed
        else "The tests use the weighted fits, not these."
    )
    blocks = [text(f"The configurations were {found.how}. {use}")]
    plot = plot_superposition(found.shapes.fits, study.labels, study.groups, study.paths, study.axes)
    title = "Weighted registration" if found.name == "weighted" else "Fits on a subset of the landmarks"
    blocks.append(draw(folder, plot, found.name, f"{title}."))
    if found.likeliest or found.posterior:
        assert found.covariance is not None
        plot = diagnostics.plot_ellipses(found.shapes.mean, found.covariance, study.paths, study.axes)
        blocks.append(
            draw(folder, plot, "covariance", "Where the estimated covariance puts 95% of each landmark.")
        )
    if found.likeliest:
        blocks.append(text(f"The estimate took {found.likeliest.steps} steps from the isotropic fit."))
        if not found.likeliest.converged:
            blocks.append(
                note(
                    "The likelihood did not settle, so the covariance may be far off. Lower --rotation-variance."
                )
            )
    if found.posterior:
        blocks += _chains(study, found, folder)
        if count := int(gaps.any(axis=1).sum()):
            blocks.append(
                note(
                    f"The missing landmarks of {count} specimens were estimated (completed.tsv), and analysed."
                )
            )
    blind = " The registration did not use the model's terms." * bool(study.terms)
    words = f"Configurations were {'' if analysed else 'also '}{found.how} (Brignell 2007).{blind * analysed}"
    return section(title, *blocks, methods(words, references.BRIGNELL))


def _chains(study: ShapeStudy, found: Registration, folder: Folder) -> list[Block]:
    posterior, summary = found.posterior, posterior_table(study, found)
    assert posterior
    draws = np.concatenate([vec(posterior.means), vec(posterior.variances)], axis=-1)
    halves = np.split(summary["rhat"].fillna(np.inf).to_numpy(), 2)
    worst = [
        half * len(rhat) + one for half, rhat in enumerate(halves) for one in np.argsort(-rhat)[:_TRACED]
    ]
    traces = diagnostics.plot_traces({summary["parameter"][one]: draws[..., one] for one in worst})
    rates = ", ".join(f"{name} {rate:.0%}" for name, rate in posterior.acceptance.items())
    caption = f"The parameters that mixed worst. Accepted proposals: {rates}."
    blocks = [
        draw(
            folder, traces, "traces", "The chains of the means and variances that mixed worst.", "posterior"
        ),
        table(summary.nlargest(_WORST, "rhat"), caption, data=links(folder, "posterior")),
    ]
    if not (largest := summary["rhat"].max(skipna=False)) < _MET:
        blocks.append(note(f"The chains have not met (R-hat {largest:.2f}). Raise --iterations."))
    if not found.exact:
        blocks.append(note("The hybrid chain gives point estimates; its intervals are not exact."))
    return blocks
