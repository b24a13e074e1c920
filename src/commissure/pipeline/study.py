"""The study as the rules see it."""

import math
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from commissure.errors import InputError
from commissure.io import outputs
from commissure.io.atomic import read_json, write_json
from commissure.io.items import Item, Kind
from commissure.pipeline.environment import LISTED, job_environment
from commissure.pipeline.plan import Plan, call_file, load_plan, make_plan, save_plan, vet_output
from commissure.pipeline.provenance import describe_dataset
from commissure.settings.loading import validate

PerJob = Callable[[Any], Any]


class Study:
    """Answers the rules' questions in constant time a job, and collects the stages that they want."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.settings = plan.settings
        self.output_dir = str(plan.settings.output_dir or ".")
        self._dump = plan.settings.model_dump(mode="json")
        self._usable = {(item.kind, item.stem): item for item in plan.chosen if item.status == "ok"}
        self._by_subject: dict[str, list[Item]] = defaultdict(list)
        for item in plan.chosen:
            self._by_subject[item.participant_id].append(item)
        self._stages: dict[str, list[str]] = {"T1w": [], "bold": [], "group": []}

    def runs(self, *analyses: str) -> bool:
        """Whether any of these analyses is part of this call."""
        return any(analysis in self.plan.analyses for analysis in analyses)

    def want(self, kind: str, *stages: str) -> None:
        """Ask for stages of each "T1w" scan, each "bold" run or the "group", in the report's order."""
        if kind != "group" or self.settings.level == "group":
            self._stages[kind] += [stage for stage in stages if stage not in self._stages[kind]]

    def items(self, kind: Kind, subject: str | None = None) -> list[Item]:
        """The scans or runs to process, of everyone or of one subject."""
        pool = self._usable.values() if subject is None else self._by_subject[subject]
        return [item for item in pool if item.kind == kind and item.status == "ok"]

    def each(self, kind: Kind, function: Callable[[Item], Any]) -> PerJob:
        """An input or params function that depends on the job's scan or run."""
        return lambda wildcards: function(self._usable[kind, wildcards.stem])

    def source(self, kind: Kind) -> PerJob:
        """For `input`: the job's image."""
        return self.each(kind, lambda item: item.path)

    def item(self, kind: Kind) -> PerJob:
        """For `params.item`: makes the job one of a scan or run, to be redone when that file changes."""
        return self.each(kind, asdict)

    def companion(self, role: str) -> PerJob:
        """For `params`: a T1 scan's "mask", "lesion", "landmarks" or "outline" from the user, or None.

        It holds the file's `path`, and changes with the file's content.
        """
        return lambda wildcards: self.plan.companions.get(wildcards.stem, {}).get(role)

    def receipts(self, kind: Kind, stage: str) -> PerJob:
        """For a group stage's `input`: everyone's receipts of a stage."""
        return lambda wildcards: [outputs.receipt(stage, item.stem) for item in self.items(kind)]

    @property
    def table(self) -> list[str]:
        """For `input`: the covariates' file, or nothing."""
        return [self.plan.table] if self.plan.table else []

    def uses(self, *keys: str) -> dict[str, Any]:
        """For `params.settings`: these sections or dotted keys, and no others."""
        chosen: dict[str, Any] = {}
        for key in keys:
            section, _, name = key.partition(".")
            chosen[section] = (
                chosen.get(section, {}) | {name: self._dump[section][name]} if name else self._dump[key]
            )
        return chosen

    def sized(self, kind: Kind, base: float, per_megavoxel: float) -> Callable[[Any, int], int]:
        """For `resources`: an amount that follows the image's size, and doubles with each retry."""
        return lambda wildcards, attempt: _grown(
            base + per_megavoxel * self._usable[kind, wildcards.stem].megavoxels, attempt
        )

    def counted(self, base: float, per_input: float = 0) -> Callable[[Any, int], int]:
        """For a group stage's `resources`: an amount that follows the number of inputs."""
        return lambda wildcards, attempt: _grown(base + per_input * len(self._usable), attempt)

    def listed(self, subject: str | None = None) -> list[dict[str, Any]]:
        """Every input of a subject or of this call, usable or not."""
        return [asdict(item) for item in (self.plan.chosen if subject is None else self._by_subject[subject])]

    def wanted(self, subject: str | None = None) -> list[str]:
        """The receipts of all wanted stages: of one subject, or of everyone and the group."""
        items = self.items("T1w", subject) + self.items("bold", subject)
        return self.receipts_of(items) + ([] if subject else self.group_receipts)

    def receipts_of(self, items: Iterable[Item]) -> list[str]:
        return [outputs.receipt(stage, item.stem) for item in items for stage in self._stages[item.kind]]

    @property
    def group_receipts(self) -> list[str]:
        return [outputs.receipt(stage, "group") for stage in self._stages["group"]]

    def left_behind(self) -> list[str]:
        """The folders of group results that earlier calls made, and that this one does not bring up to date."""
        if self.settings.level != "group":
            return []
        wanted, folders = {Path(self.output_dir, name) for name in self.group_receipts}, set[str]()
        for receipt in set(Path(self.output_dir).glob(outputs.receipt("*", "group"))) - wanted:
            with suppress(ValueError):  # a damaged receipt names nothing
                kept = [name for name in read_json(receipt)["files"] if Path(self.output_dir, name).exists()]
                inside = [str(Path(name).parent) for name in kept if name.startswith("group/")]
                folders |= {os.path.commonpath(inside)} if inside else set()
        return sorted(
            folder for folder in folders if not folders.intersection(map(str, Path(folder).parents))
        )

    @property
    def pages(self) -> list[str]:
        return [outputs.receipt("subject_page", subject) for subject in self.plan.subjects]

    def targets(self, wildcards: Any = None) -> list[str]:
        """Everything that this call should bring up to date."""
        if self.settings.input_dir is None:
            raise InputError("Name the scans and the results: --config input_dir=... output_dir=...")
        # Array jobs share the output folder, so the study's report is left to the call that follows them.
        shared = self.settings.level == "participant" and self.settings.participant_label
        return [*self.wanted(), *self.pages, *([] if shared else [outputs.receipt("report", "group")])]

    def prepare(self) -> None:
        """Before Snakemake plans: void each receipt whose results were deleted, and record the stages."""
        if self.settings.output_dir is None:
            return
        if Path.cwd() != self.settings.output_dir:
            raise InputError("Jobs run in output_dir. Leave out --directory, or give it the same folder.")
        for receipt in map(Path, [outputs.receipt("prepare_template", "group"), *self.targets()]):
            try:
                whole = all(map(os.path.exists, read_json(receipt)["files"]))
            except FileNotFoundError:
                continue
            except ValueError:
                whole = False
            if not whole:
                receipt.unlink()
        write_json(self._stages, call_file(self.settings, "stages"))


def open_study(config: Mapping[str, Any], is_main_process: bool) -> Study:
    """Validate the config and list the dataset, or take the listing that this call has already made."""
    try:
        settings = validate(config)
        if settings.input_dir is None and settings.output_dir is None:  # as for --lint and --list-rules
            return Study(Plan(settings, [], [], []))
        output = vet_output(settings)
        if (not is_main_process or os.environ.get(LISTED)) and call_file(settings, "plan").exists():
            plan = load_plan(settings)
        else:
            plan = make_plan(settings)
            save_plan(plan)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(2) from None
    if is_main_process:
        describe_dataset(output)
    os.environ.update(job_environment(output))
    return Study(plan)


def _grown(amount: float, attempt: int) -> int:
    return math.ceil(amount * 2 ** (attempt - 1))
