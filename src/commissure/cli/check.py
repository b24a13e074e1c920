"""`commissure check`."""

from collections import Counter
from pathlib import Path

from commissure.analyses.catalogue import CATALOGUE
from commissure.analyses.models.covariates import describe_covariates
from commissure.cli.options import Analyses, Assignments, Config, Labels, Sessions, gather_settings
from commissure.cli.run import SOME_INPUTS_FAILED
from commissure.errors import InputError, Skipped
from commissure.io.dataset.items import Item
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import require_whole
from commissure.pipeline.plan import make_plan
from commissure.settings.study import Settings


def check(
    input_dir: Path,
    /,
    *,
    participant_label: Labels = None,
    session_label: Sessions = None,
    analyses: Analyses = None,
    config: Config = None,
    assignments: Assignments = None,
) -> int:
    """Say what would be used, skipped or refused, and why. Nothing is written.

    Exit status: 0 all is usable; 2 the run would be refused; 3 some inputs would fail.

    Parameters
    ----------
    input_dir
        A BIDS dataset, or a folder with one file or subfolder a subject.
    """
    settings = gather_settings(
        config,
        assignments,
        input_dir=input_dir,
        participant_label=participant_label,
        session_label=session_label,
        analyses=analyses,
    )
    plan = make_plan(settings, CATALOGUE)
    counts: Counter[str] = Counter()
    for item in plan.chosen:
        verdict, remarks = _verdict(item, settings)
        counts[verdict] += 1
        print(f"{verdict:8}{item.name} as {item.stem}")
        own = plan.companions.get(item.stem, {}) if item.kind == "T1w" else {}
        for remark in (*remarks, *(f"Your {role}: {file['path']}" for role, file in own.items() if file)):
            print(f"{'':10}{remark}")
    print(f"{counts['use']} to use, {counts['skip']} to skip, {counts['refuse']} refused.")
    stems = [item.stem for item in plan.items if item.participant_id in plan.subjects]
    print(*describe_covariates(settings, list(dict.fromkeys(stems))), sep="\n")
    print(f"Analyses: {', '.join(plan.analyses) or 'none'}.")
    return SOME_INPUTS_FAILED if counts["refuse"] else 0


def _verdict(item: Item, settings: Settings) -> tuple[str, list[str]]:
    if item.status != "ok":
        return "skip" if item.status == "skipped" else "refuse", [item.reason]
    try:
        remarks = CATALOGUE.inputs[item.kind].check(item, settings)
        if not item.series:
            require_whole(read_grid(item.path, **settings.input.model_dump()))
        return "use", remarks
    except InputError as error:
        return "skip" if isinstance(error, Skipped) else "refuse", [str(error)]
