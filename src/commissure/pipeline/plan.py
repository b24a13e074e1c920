"""Deciding, before any work, what a call will do or why it is refused."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from commissure.errors import InputError
from commissure.io.atomic import read_json, write_json
from commissure.io.dataset.items import Item, Kind
from commissure.io.dataset.listing import list_dataset
from commissure.io.images.sizes import megavoxels
from commissure.pipeline import outputs
from commissure.pipeline.catalogue import Catalogue, OwnFiles
from commissure.pipeline.folder import stored_format
from commissure.pipeline.selection import choose_entities, choose_sessions, choose_subjects, exclude
from commissure.settings.study import Settings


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
    companions: OwnFiles = field(default_factory=dict)
    excluded: dict[str, str] = field(default_factory=dict)

    @property
    def shares_output(self) -> bool:
        """Whether this is one of an array of calls, which leave the study's report to the call after them."""
        return self.settings.level == "participant" and bool(self.settings.participant_label)

    @property
    def kinds(self) -> set[Kind]:
        """The kinds of input that this call processes."""
        return {item.kind for item in self.chosen if item.status == "ok"}

    @property
    def chosen(self) -> list[Item]:
        subjects = set(self.subjects)
        return [item for item in self.items if item.participant_id in subjects]


def make_plan(settings: Settings, catalogue: Catalogue) -> Plan:
    """List the dataset once, and vet everything that needs no voxels."""
    if settings.input_dir is None:
        raise InputError("Name the scans and the results: --config input_dir=... output_dir=...")
    if re.search("[{}]", str(settings.input_dir)):
        raise InputError(
            f"Snakemake reads the braces in {settings.input_dir} as a wildcard. Rename the folder."
        )
    if settings.atlas:
        from commissure.io.images.atlases import read_atlas

        read_atlas(settings.atlas)
    listed = list_dataset(settings.input_dir)
    wanted = settings.analyses or catalogue.by_default
    kinds = {catalogue.takes[analysis] for analysis in wanted}
    items = _select([item for item in listed if item.kind in kinds], settings, catalogue)
    others = [item for item in listed if item.kind not in kinds]
    helping = set(catalogue.helping(others, items, settings))
    items += _select([item for item in others if item in helping], settings, catalogue)
    items += [item.skipped("No chosen analysis uses it.") for item in others if item not in helping]
    items.sort(key=lambda item: (item.participant_id, item.kind, item.stem))
    items = choose_sessions(items, settings.session_label)
    # Only now, or another echo of an excluded run would take its place.
    items, excluded = exclude(items, settings)

    present = {item.kind for item in items if item.status != "skipped"}
    for analysis in settings.analyses:
        if catalogue.takes[analysis] not in present:
            raise InputError(
                f"The analysis {analysis} needs {catalogue.takes[analysis]} images; {settings.input_dir} has none."
            )
    items, own_files = catalogue.own_files(items, settings)
    subjects = choose_subjects(items, settings.participant_label)
    sized = set(subjects)
    items = [
        replace(item, megavoxels=megavoxels(item.path))
        if item.status == "ok" and item.participant_id in sized and not item.series
        else item
        for item in items
    ]
    stems = [item.stem for item in items if item.participant_id in sized]
    table = catalogue.covariates(settings, stems) if settings.level == "group" else None
    analyses = [name for name in wanted if catalogue.takes[name] in present]
    return Plan(settings, items, subjects, analyses, table, own_files, excluded)


def _select(listed: list[Item], settings: Settings, catalogue: Catalogue) -> list[Item]:
    items = []
    for kind, inputs in catalogue.inputs.items():
        if found := [item for item in listed if item.kind == kind]:
            name = "t1" if kind == "T1w" else kind
            items += inputs.select(
                choose_entities(found, getattr(settings.select, name), f"select.{name}"), settings
            )
    return items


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
    if stored_format(output) > outputs.FORMAT_VERSION:
        raise InputError(f"{output} was written by a later Commissure. Upgrade, or choose another folder.")
    return output


def call_file(settings: Settings, part: str) -> Path:
    """A file that belongs to calls with these very settings, so that calls side by side do not collide."""
    assert settings.output_dir
    digest = hashlib.sha256(settings.model_dump_json().encode()).hexdigest()[:16]
    return settings.output_dir / outputs.CALL.format(digest=digest, part=part)


def save_plan(plan: Plan, path: Path) -> None:
    """Keep the listing for Snakemake and its cluster jobs, each of which reads the Snakefile again."""
    try:
        write_json(vars(plan) | {"settings": None, "items": [vars(item) for item in plan.items]}, path)
    except OSError as error:
        raise InputError(f"Nothing can be written in {plan.settings.output_dir}: {error.strerror}.") from None


def load_plan(settings: Settings, path: Path) -> Plan:
    record = read_json(path)
    return Plan(**record | {"settings": settings, "items": [Item(**item) for item in record["items"]]})
