"""The covariates and the user's own measures, as planning sees them. Slow imports wait until they are needed."""

import re
from collections.abc import Iterable
from pathlib import Path

from commissure.errors import InputError
from commissure.io.dataset.patterns import PERSON, SIDE, find_by_person, find_by_side, for_side, named_side
from commissure.io.dataset.run_files import raw_datasets
from commissure.pipeline.status import scan_name
from commissure.pipeline.study import PerJob, Study
from commissure.settings.group import BUILT_IN_MESH, Measure
from commissure.settings.study import Settings

BySide = dict[str, dict[str, list[Path]]]

TISSUE_VOLUMES = ("gm", "wm", "csf", "icv")
"""Covariates, in ml, that the segmentation measures."""
CONDITIONS = ("pitch", "roll", "yaw", "template_match", "edge_contrast", "ac_match", "pc_match")
"""Covariates of each T1 scan that should not differ between groups: its pose in degrees, and its quality."""
SCAN_MEASURES = (*CONDITIONS, "symmetry", "brain_ml", "acpc_mm")


def formulas(settings: Settings) -> list[str]:
    """Every formula that the settings hold."""
    named = [
        formula for model in settings.group.models.values() for formula in (model.formula, model.reduced)
    ]
    return [formula for formula in (settings.group.formula, *named) if formula]


def covariate_inputs(study: Study) -> PerJob:
    """For a group rule's `input.covariates`: the tables, and the receipts of what a formula names."""
    settings = study.settings
    words = set(re.findall(r"\w+", " ".join(formulas(settings)).casefold())) & set(measured_columns(settings))
    stages = ["segment"] * bool(words & set(TISSUE_VOLUMES))
    stages += ["extract_brain", "register"] * bool(words & set(SCAN_MEASURES))
    measured = study.receipts("T1w", *stages)
    return lambda wildcards: covariate_files(study.plan.table, settings.input_dir) + measured(wildcards)


def included(study: Study) -> list[str]:
    """The subjects of this call, less those whose every scan and run is excluded."""
    plan = study.plan
    kept = {item.participant_id for item in plan.items if scan_name(item) not in plan.excluded}
    return [subject for subject in plan.subjects if subject in kept]


def excluded_visits(study: Study) -> list[str]:
    """The sessions of which every scan and run is excluded, of subjects who have others."""
    plan, visits = study.plan, dict[str, bool]()
    for item in plan.items:
        if "ses" in item.entities:
            visit = f"{item.participant_id}_ses-{item.entities['ses']}"
            visits[visit] = visits.get(visit, True) and scan_name(item) in plan.excluded
    subjects = set(included(study))
    return [visit for visit, out in visits.items() if out and visit.partition("_")[0] in subjects]


def covariate_files(table: str | Path | None, dataset: Path | None) -> list[str]:
    """The table, the dataset's tables of sessions, and the sidecars of them all."""
    tables = [Path(table)] if table else []
    if dataset:
        tables += [*dataset.glob("sessions.tsv"), *sorted(dataset.glob("sub-*/sub-*_sessions.tsv"))]
    sidecars = [path.with_suffix(".json") for path in tables] + (
        [dataset / "sessions.json"] if dataset else []
    )
    return list(dict.fromkeys(map(str, [*tables, *filter(Path.is_file, sidecars)])))


def measured_columns(settings: Settings) -> list[str]:
    """What formulas may name besides the tables' columns, because the run measures it."""
    is_segmented, has_scans = {"vbm", "voxels"} & set(settings.analyses), settings.analyses != ["hrf"]
    return [*TISSUE_VOLUMES * bool(is_segmented), *SCAN_MEASURES * has_scans]


def vet_covariates(settings: Settings, stems: list[str]) -> str | None:
    """The covariates' file, if there is one. Refuses an unreadable table, and formulas that do not fit it."""
    assert settings.input_dir
    from commissure.io.tables.participants import ID, find_participants
    from commissure.io.tables.visits import Scan, read_measurements, read_visits

    folders = settings.input_dir, *filter(None, [settings.hrf.events_dir]), *raw_datasets(settings.input_dir)
    path = settings.group.table or next(filter(None, map(find_participants, folders)), None)
    tables = [Path(name) for name in covariate_files(path, settings.input_dir) if not name.endswith(".json")]
    found = read_visits(tables, [Scan.named(stem) for stem in dict.fromkeys(stems)])
    columns = [ID, *found.table.columns]
    further = measured_columns(settings)
    for measure in settings.group.measures.values():
        files = measure_files(measure)
        if is_table(measure):
            further += list(read_measurements(files[0])[1].table.columns)
        elif any("ses-" in str(file) for file in files):
            further.append("session")
    columns += list({name.casefold(): name for name in further if not _among(name, columns)}.values())
    for formula in formulas(settings):
        from commissure.stats.design import formula_columns

        if not tables and not all(_among(name, columns) for name in formula_columns(formula)):
            raise InputError(
                f"The group's formula needs covariates, but {settings.input_dir} has no participants.tsv. "
                "Add one, or name a table with the setting group.table."
            )
        formula_columns(formula, columns)
    return str(path) if path else None


def _among(name: str, columns: Iterable[str]) -> bool:
    return name.casefold() in map(str.casefold, columns)


def is_series(measure: Measure) -> bool:
    """Whether it names one file, or one for each side, that holds everyone's maps."""
    if is_table(measure) or "*" in measure.files or PERSON in measure.files:
        return False
    return Path(for_side(measure.files, "L")).is_file()


def is_table(measure: Measure) -> bool:
    name = measure.files.lower()
    return name.endswith((".tsv", ".csv", ".xlsx", ".txt")) and "*" not in name and PERSON not in name


def measure_files(measure: Measure) -> list[Path]:
    """Every file that a measure reads."""
    if is_table(measure):
        files = [Path(measure.files)]
    else:
        found = find_maps(measure)
        files = [path for people in found.values() for own in people.values() for path in own]
        others = [name for name in (measure.mask, measure.mesh) if name and name != BUILT_IN_MESH]
        files += [Path(for_side(name, side)) for name in others for side in found]
    if missing := [path for path in files if not path.exists()]:
        raise InputError(f"{missing[0]} is missing, or a link without content. Check the path.")
    return files


def find_maps(measure: Measure) -> BySide:
    """Each side's files of each person. A file of everyone's maps is that of the person ""."""
    if measure.mesh is None:
        if SIDE in measure.files:
            raise InputError(
                f"{measure.files} names surface data. Name its mesh too, by --mesh or the measure's `mesh`."
            )
        return {"": {"": [Path(measure.files)]} if is_series(measure) else find_by_person(measure.files)}
    if is_series(measure):
        sides = ["L", "R"] if SIDE in measure.files else [named_side(measure.files)]
        found = {side: {"": [Path(for_side(measure.files, side))]} for side in sides}
    else:
        found = find_by_side(measure.files)
    for name in measure.mesh, measure.mask:
        if len(found) > 1 and name not in (None, BUILT_IN_MESH) and SIDE not in str(name):
            raise InputError(f"The maps are of both hemispheres, so {name} needs {SIDE} in it too.")
    return found
