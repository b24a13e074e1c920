"""Deciding, before any work, what a call will do or why it is refused."""

import hashlib
import re
from dataclasses import asdict, dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from commissure.errors import InputError
from commissure.io import outputs
from commissure.io.atomic import read_json, write_json
from commissure.io.items import Item
from commissure.pipeline.selection import choose_subjects, exclude
from commissure.settings.study import Settings

INPUTS = {"asymmetry": "T1w", "vbm": "T1w", "callosum": "T1w", "hrf": "bold"}
_BRANCHES = {"T1w": "commissure.pipeline.anat", "bold": "commissure.pipeline.func"}


@dataclass(frozen=True)
class Plan:
    """`items` lists the whole dataset, `subjects` those of this call, and `table` the covariates' file.

    `companions` holds the user's masks and corrections, by a T1 scan's stem and their role. `excluded`
    holds the user's reason, which may be empty, for each scan that they left out, by its `scan_name`.
    """

    settings: Settings
    items: list[Item]
    subjects: list[str]
    analyses: list[str]
    table: str | None = None
    companions: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    excluded: dict[str, str] = field(default_factory=dict)

    @property
    def chosen(self) -> list[Item]:
        subjects = set(self.subjects)
        return [item for item in self.items if item.participant_id in subjects]


def branch(kind: str) -> ModuleType:
    """The module with `select(items, settings)` and `check(item, settings)` for a kind of input."""
    return import_module(_BRANCHES[kind])


def make_plan(settings: Settings) -> Plan:
    """List the dataset once, and vet everything that needs no voxels."""
    from commissure.io.companions import find_companions
    from commissure.io.dataset import list_dataset
    from commissure.io.grids import megavoxels
    from commissure.pipeline.covariates import vet_covariates

    if settings.input_dir is None:
        raise InputError("Name the scans and the results: --config input_dir=... output_dir=...")
    if re.search("[{}]", str(settings.input_dir)):
        raise InputError(
            f"Snakemake reads the braces in {settings.input_dir} as a wildcard. Rename the folder."
        )
    listed = list_dataset(settings.input_dir)
    wanted = settings.analyses or ["asymmetry", "hrf"]
    items = []
    for kind in _BRANCHES:
        found = [item for item in listed if item.kind == kind]
        if kind not in {INPUTS[analysis] for analysis in wanted}:
            items += [item.skipped("No chosen analysis uses it.") for item in found]
        elif found:
            items += branch(kind).select(found, settings)
    items.sort(key=lambda item: (item.participant_id, item.kind, item.stem))
    # Only now, or another echo of an excluded run would take its place.
    items, excluded = exclude(items, settings)

    present = {item.kind for item in items if item.status != "skipped"}
    for analysis in settings.analyses:
        if INPUTS[analysis] not in present:
            raise InputError(
                f"The analysis {analysis} needs {INPUTS[analysis]} images; {settings.input_dir} has none."
            )
    scans = [item for item in items if item.kind == "T1w"]
    companions = find_companions(scans, masks=settings.mask.folder, corrections=settings.corrections)
    items = [
        item.failed(companions.problems[item.stem])
        if (item.kind, item.status) == ("T1w", "ok") and item.stem in companions.problems
        else item
        for item in items
    ]
    subjects = choose_subjects(items, settings.participant_label)
    sized = set(subjects)
    items = [
        replace(item, megavoxels=megavoxels(item.path))
        if item.status == "ok" and item.participant_id in sized
        else item
        for item in items
    ]
    table = vet_covariates(settings, subjects) if settings.level == "group" else None
    return Plan(
        settings,
        items,
        subjects,
        [name for name in wanted if INPUTS[name] in present],
        table,
        dict(companions.by_stem),
        excluded,
    )


def vet_output(settings: Settings) -> Path:
    """Refuse an output folder where writing would touch the user's data."""
    source, output = settings.input_dir, settings.output_dir
    if source is None or output is None:
        raise InputError("Name the scans and the results: --config input_dir=... output_dir=...")
    if output.is_relative_to(source) and source / "derivatives" not in output.parents:
        raise InputError(
            f"The output {output} is inside the input folder. Choose a folder outside it, or one such as "
            f"{source / 'derivatives' / 'commissure'}."
        )
    if source.is_relative_to(output) and re.match(
        r"sub-|(work|group|logs)$", source.relative_to(output).parts[0]
    ):
        raise InputError(
            f"The input {source} is among the results in {output}. Choose another output folder."
        )
    if output.exists() and not output.is_dir():
        raise InputError(f"The output {output} is a file. Name a folder.")
    if (output / outputs.DESCRIPTION).exists():
        try:
            stored = read_json(output / outputs.DESCRIPTION)["CommissureFormatVersion"]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{output} holds another dataset. Choose a new or empty output folder."
            ) from None
        if stored > outputs.FORMAT_VERSION:
            raise InputError(
                f"{output} was written by a later Commissure. Upgrade, or choose another folder."
            )
    return output


def call_file(settings: Settings, part: str) -> Path:
    """A file that belongs to calls with these very settings, so that calls side by side do not collide."""
    assert settings.output_dir
    digest = hashlib.sha256(settings.model_dump_json().encode()).hexdigest()[:16]
    return settings.output_dir / outputs.CALL.format(digest=digest, part=part)


def save_plan(plan: Plan) -> None:
    """Keep the listing for the call's cluster jobs, each of which reads the Snakefile again."""
    record = vars(plan) | {"settings": None, "items": [asdict(item) for item in plan.items]}
    try:
        write_json(record, call_file(plan.settings, "plan"))
    except OSError as error:
        raise InputError(f"Nothing can be written in {plan.settings.output_dir}: {error.strerror}.") from None


def load_plan(settings: Settings) -> Plan:
    record = read_json(call_file(settings, "plan"))
    return Plan(**record | {"settings": settings, "items": [Item(**item) for item in record["items"]]})
