"""What planning, `commissure check` and the jobs ask about a BOLD run before reading its voxels.

Every job reads the Snakefile, which imports this module, so the rest is imported where it is used.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from commissure.errors import InputError
from commissure.io.dataset.items import Item
from commissure.io.dataset.run_files import RunFiles, expected_events_name, locate, stamps

if TYPE_CHECKING:
    from commissure.func.timing import Acquisition
    from commissure.io.images.grids import Grid
    from commissure.io.tables.events import Events
    from commissure.settings.study import Settings

EVENT_SETTINGS = ("condition_column", "conditions", "rest", "block_gap", "onset_shift", "drop_late_events")
DESIGN_SETTINGS = ("preprocessed", "repetition_time", "events_dir", *EVENT_SETTINGS)

_BEST_ECHO_S = 0.03  # near the T2* of grey matter at 3 T
_VERSIONS = ("space", "res", "den", "echo", "part")


def files_of(item: Item) -> RunFiles:
    return locate(item.path, item.name)


def select(items: list[Item], settings: "Settings") -> list[Item]:
    """All listed BOLD runs, those ruled out from the start with their reason."""
    _vet_formula(settings.hrf.trial_formula)
    items = [_with_task(item, settings.hrf.events_dir) if item.status == "ok" else item for item in items]
    versions = defaultdict(list)
    for item in items:
        if item.status == "ok":
            versions[tuple(pair for pair in item.entities.items() if pair[0] not in _VERSIONS)].append(item)
    spare: dict[Item, str] = {}
    for same_run in versions.values():
        if len(same_run) > 1:
            best, *others = sorted(same_run, key=_preference)
            reason = (
                f"Of this run's echoes and spaces, {Path(best.name).name} is used, so that it counts once."
            )
            spare |= dict.fromkeys(others, reason)
    return [item.skipped(spare[item]) if item in spare else item for item in items]


def check(item: Item, settings: "Settings") -> list[str]:
    """Remarks on an input, from headers and small files alone. Raises what its jobs would raise."""
    from commissure.func.contrasts import choose_contrasts
    from commissure.func.head_motion import PARAMETERS
    from commissure.io.images.bold import read_bold_grid
    from commissure.io.tables.confounds import match_confounds, read_confounds
    from commissure.stats.design import formula_columns

    grid = read_bold_grid(item.path, **settings.input.model_dump())
    acquisition, events, notes = read_design(item, grid, settings.hrf)
    given = [name for path in files_of(item).confounds() for name in read_confounds(path, grid.shape[3])]
    match_confounds([*PARAMETERS, "framewise_displacement", *given], settings.hrf.confounds)
    if settings.hrf.trial_formula:
        formula_columns(settings.hrf.trial_formula, [*events.table.columns, "x", "y", "z"])
    conditions = events.trials.condition_names
    summary = (
        f"{grid.shape[3]} volumes {acquisition.repetition_time:g} s apart, with {len(events.trials)} trials of "
        f"{', '.join(conditions[:12])}{', …' * (len(conditions) > 12)}."
    )
    return [summary, *notes, *events.doubts, *choose_contrasts(settings.hrf.contrasts, conditions)[1]]


def read_design(item: Item, grid: "Grid", hrf: Any) -> tuple["Acquisition", "Events", list[str]]:
    """A run's timing, its events and the notes on both. `hrf` holds the `DESIGN_SETTINGS`."""
    from commissure.io.images.sidecars import read_acquisition
    from commissure.io.tables.events import read_events

    files = files_of(item)
    acquisition, notes = read_acquisition(
        files.metadata(),
        grid,
        files.image.name,
        repetition_time=hrf.repetition_time,
        slice_timed="slice_timing" in hrf.preprocessed,
    )
    tables = files.events(hrf.events_dir and Path(hrf.events_dir))
    if len(tables) != 1:
        names = " and ".join(path.name for path in tables) or "none"
        raise InputError(f"{files.image.name} needs one table of events, and has {names}.")
    options = {name: getattr(hrf, name) for name in EVENT_SETTINGS}
    events = read_events(tables[0], grid.shape[3] * acquisition.repetition_time, **options)
    return acquisition, events, notes + events.notes


def image_companions(item: Item) -> list[str]:
    """For `params`: changes when the confounds or mask that came with a run do."""
    return stamps(files_of(item).confounds() + files_of(item).mask())


def design_companions(events_dir: Path | None) -> Callable[[Item], list[str]]:
    """For `params`: changes when a run's sidecars or events do."""
    return lambda item: stamps(files_of(item).sidecars() + files_of(item).events(events_dir))


def _with_task(item: Item, events_dir: Path | None) -> Item:
    if re.fullmatch(
        r"rest(ing)?(state)?(eyes)?(open|closed|eo|ec)?\d*", item.entities.get("task", "").casefold()
    ):
        return item.skipped("It is a resting run, which has no trials to model.")
    files = files_of(item)
    if files.events(events_dir):
        return item
    remedy = (
        "name the raw dataset in hrf.events_dir"
        if files.is_derivative
        else f"add {expected_events_name(files)}"
    )
    return item.skipped(f"It has no events, so it counts as a resting run. If it had a task, {remedy}.")


def _preference(item: Item) -> tuple[bool, int, float, str]:
    """Before denoised copies, the least resampled version, and of its echoes the most sensitive."""
    try:
        distance = abs(float(files_of(item).metadata()["EchoTime"]) - _BEST_ECHO_S)
    except (KeyError, TypeError, ValueError):
        distance = float(item.entities.get("echo") != "2")
    denoised = files_of(item).entities.get("desc", "preproc") != "preproc"
    return denoised, {None: 0, "T1w": 1, "anat": 1}.get(item.entities.get("space"), 2), distance, item.stem


def _vet_formula(formula: str | None) -> None:
    if formula:
        from commissure.stats.formula import parse_formula

        parse_formula(formula)
