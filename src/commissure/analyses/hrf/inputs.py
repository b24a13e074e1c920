"""What planning, `commissure check` and the jobs ask about a BOLD run before reading its voxels.

Every job reads the Snakefile, which imports this module, so the rest is imported where it is used.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from commissure.errors import InputError
from commissure.io.dataset.items import IMAGE_EXTENSION, Item
from commissure.io.dataset.patterns import PERSON
from commissure.io.dataset.run_files import RunFiles, expected_events_name, locate, stamps

if TYPE_CHECKING:
    from commissure.func.timing import Acquisition
    from commissure.io.images.grids import Grid
    from commissure.io.tables.events import Events
    from commissure.pipeline.study import Study
    from commissure.settings.study import Settings

EVENT_SETTINGS = ("condition_column", "conditions", "rest", "block_gap", "onset_shift", "drop_late_events")
DESIGN_SETTINGS = ("preprocessed", "repetition_time", "events_dir", *EVENT_SETTINGS)

_BEST_ECHO_S = 0.03  # near the T2* of grey matter at 3 T
_VERSIONS = "space", "cohort", "res", "den", "echo", "part", "rec"
_SHARED_BY_A_SET = "sub", "ses", "task", "space", "cohort", "res"
_STANDARD_SPACES = "MNI", "ICBM", "IXI549", "Talairach"  # whose midline is x = 0; we normalise any other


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
            name, echoes = Path(best.name).name, files_of(best).echoes()
            for other in others:
                combined = f"It is combined with {name}, after which the results are named."
                used = f"Of this run's versions, {name} is used, so that it counts once."
                spare[other] = combined if Path(other.path) in echoes else used
    items = [item.skipped(spare[item]) if item in spare else item for item in items]
    _vet_contrasts([item for item in items if item.status == "ok"], settings.hrf)
    if missing := [path for path in region_files(settings.hrf.regions, "") if not path.exists()]:
        raise InputError(f"{missing[0]} is missing, or a link without content. Check hrf.regions.")
    return items


def standard_space(item: Item) -> str | None:
    """The name of the space that a run is in, if people share it."""
    space, cohort = item.entities.get("space", ""), item.entities.get("cohort")
    return space + f" cohort {cohort}" * bool(cohort) if space.startswith(_STANDARD_SPACES) else None


def name_sets(runs: list[Item]) -> dict[str, list[Item]]:
    """A person's runs of a task at one visit, by the entities that they share, less the run and the echo."""
    sets = defaultdict(list)
    for run in runs:
        sets[tuple(map(run.entities.get, _SHARED_BY_A_SET))].append(run)
    named = {}
    for members in sets.values():
        # Run 2 comes before run 10.
        members.sort(key=lambda run: re.sub(r"\d+", lambda digits: digits[0].zfill(9), run.stem))
        shared = [
            f"{key}-{value}"
            for key, value in members[0].entities.items()
            if key not in ("run", "echo") and all(run.entities.get(key) == value for run in members)
        ]
        named["_".join(shared)] = members
    return named


def needs_template(items: list[Item], settings: "Settings") -> bool:
    """By the whole dataset, so that each of an array of calls does its share."""
    if settings.hrf.to_template is not None:
        return settings.hrf.to_template
    people = {item.participant_id for item in items if item.kind == "bold" and item.status == "ok"}
    return len(people) > 1 or bool(settings.hrf.regions or settings.atlas)


def helping_scans(scans: list[Item], chosen: list[Item], settings: "Settings") -> list[Item]:
    """The T1 scans through which the `chosen` runs reach the template."""
    runs = [
        item for item in chosen if item.kind == "bold" and item.status == "ok" and not standard_space(item)
    ]
    people = {run.participant_id for run in runs} if needs_template(chosen, settings) else set()
    return [scan for scan in scans if scan.kind == "T1w" and scan.participant_id in people]


def anatomy(study: "Study", run: Item, stage: str) -> list[str]:
    """A stage's receipts for the T1 scans of a run's person, those of the run's own session first."""
    scans = [] if standard_space(run) else study.items("T1w", run.participant_id)
    scans.sort(key=lambda scan: scan.entities.get("ses") != run.entities.get("ses"))
    return [study.receipt(stage, scan.stem) for scan in scans]


def region_files(regions: Mapping[str, Any], person: str) -> list[Path]:
    """The images of the regions, a person's own only if `person` is given."""
    named = [
        where for where in regions.values() if isinstance(where, str) and (person or PERSON not in where)
    ]
    return [Path(where.replace(PERSON, person)) for where in named]


def region_stamps(settings: "Settings") -> Callable[[Item], list[str]]:
    """For `params`: changes when a person's regions, the atlas or the tables of their names do."""

    def stamped(item: Item) -> list[str]:
        images = [*region_files(settings.hrf.regions, item.participant_id), *filter(None, [settings.atlas])]
        return stamps(images + [path.with_name(IMAGE_EXTENSION.sub(".tsv", path.name)) for path in images])

    return stamped


def check(item: Item, settings: "Settings") -> list[str]:
    """Remarks on an input, from headers and small files alone. Raises what its jobs would raise."""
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
    return [summary, *notes, *events.doubts]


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
    events = read_events(
        tables[0],
        grid.shape[3] * acquisition.repetition_time,
        repetition_time=acquisition.repetition_time,
        **options,
    )
    return acquisition, events, notes + events.notes


def image_companions(item: Item) -> list[str]:
    """For `params`: changes when the confounds, mask or other echoes that came with a run do."""
    files = files_of(item)
    return stamps(files.confounds() + files.mask() + list(files.echoes())) + list(
        map(str, files.echoes().values())
    )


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


def _preference(item: Item) -> tuple[bool, int, bool, float, str]:
    """Before denoised copies, the least resampled version; echoes combined, or else the most sensitive one."""
    try:
        distance = abs(float(files_of(item).metadata()["EchoTime"]) - _BEST_ECHO_S)
    except (KeyError, TypeError, ValueError):
        distance = float(item.entities.get("echo") != "2")
    denoised = files_of(item).entities.get("desc", "preproc") != "preproc"
    resampling = {None: 0, "T1w": 1, "anat": 1}.get(
        item.entities.get("space"), 2 if standard_space(item) else 3
    )
    return (
        denoised,
        resampling,
        "rec" in item.entities,
        distance if "echo" in item.entities else -1,
        item.stem,
    )


def _vet_contrasts(runs: list[Item], hrf: Any) -> None:
    """Refuse a contrast that no task's events allow. Only as many are read as it takes to allow them all."""
    if not hrf.contrasts:
        return
    from commissure.func.contrasts import parse_contrast
    from commissure.io.tables.events import read_terms

    tasks, unmet = defaultdict[str, set[str]](set), dict(hrf.contrasts)
    for run in runs:
        with suppress(InputError):  # it will fail alone
            terms = read_terms(
                files_of(run).events(hrf.events_dir)[0], hrf.condition_column, hrf.conditions, hrf.rest
            )
            (known := tasks[run.entities.get("task", "unnamed")]).update(terms)
            for label, text in list(unmet.items()):
                with suppress(InputError):
                    parse_contrast(text, sorted(known))
                    del unmet[label]
        if not unmet:
            return
    if tasks:
        label, text = next(iter(unmet.items()))
        listed = [
            f"{task}: {', '.join(sorted(term for term in terms if ':' not in term))}"
            for task, terms in tasks.items()
        ]
        try:
            parse_contrast(text, sorted(set().union(*tasks.values())))
            cause = "no one task has all that it names."
        except InputError as error:
            cause = str(error)
        raise InputError(
            f"The contrast {label} ({text}) fits no run: {cause} Correct hrf.contrasts. "
            f"The conditions and columns of numbers are, by task, {'; '.join(listed)}."
        )


def _vet_formula(formula: str | None) -> None:
    if formula:
        from commissure.stats.formula import parse_formula

        parse_formula(formula)
